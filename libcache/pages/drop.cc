#include "libcache/pages/drop.h"

#include <algorithm>
#include <vector>

#include "libcache/pages/engine.h"

namespace libcache::internal {
namespace {

Blocked DropPage(Engine& engine, uint64_t key, DirtyPages dirty_pages) {
  Shard& shard = engine.directory.ShardOf(key);
  const MutexLock lock(shard.mutex());
  const FrameId frame = shard.Find(key);
  if (frame == kNoFrame) return {};
  PageTenant& tenant = engine.TenantOf(shard);
  if (dirty_pages == DirtyPages::kStage && !tenant.Ready()) return Topic::kWriteBack;
  const Latching latching = engine.frames().TryLatch(frame, key, state::kBrief, state::kLoading);
  if (latching == Latching::kPinned) engine.frames()[frame].state.fetch_or(state::kWanted);
  if (latching != Latching::kGranted) return PageTopic(key);

  dirty_pages == DirtyPages::kStage ? tenant.StageIfDirty(frame) : engine.dirty.Clear(frame);
  tenant.AbandonIfLoading(frame);
  shard.Remove(frame);
  engine.parking.WakePage(key);
  return {};
}

std::vector<uint64_t> ResidentKeys(Engine& engine, KeyRange keys) {
  std::vector<uint64_t> found;
  const MutexLock lock(engine.layout_mutex);
  for (FrameId frame = 0, end = engine.directory.frame_count(); frame < end; ++frame) {
    if ((engine.frames()[frame].state.load() & state::kResident) == 0) continue;
    if (const uint64_t key = engine.KeyIn(frame); keys.Contains(key)) found.push_back(key);
  }
  std::sort(found.begin(), found.end());
  return found;
}

}  // namespace

void DropPages(Engine& engine, KeyRange keys, DirtyPages dirty_pages) {
  const auto drop = [&](uint64_t key) {
    engine.parking.Drive([&] { return DropPage(engine, key, dirty_pages); });
  };
  // A look-up costs about as much as scanning 32 frames.
  if (keys.count <= engine.directory.frame_count() / 32) {
    for (uint64_t i = 0; i < keys.count; ++i) drop(keys.first + i);
  } else {
    for (const uint64_t key : ResidentKeys(engine, keys)) drop(key);
  }
}

}  // namespace libcache::internal
