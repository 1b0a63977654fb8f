#include "libcache/pages/write_back_job.h"

#include <algorithm>

#include "libcache/pages/engine.h"

namespace libcache::internal {

Blocked StagePage(Engine& engine, uint64_t key, bool* staged) {
  Shard& shard = engine.directory.ShardOf(key);
  const MutexLock lock(shard.mutex());
  const FrameId frame = shard.Find(key);
  if (frame == kNoFrame || !engine.dirty.Test(frame)) return {};
  PageTenant& tenant = engine.TenantOf(shard);
  if (!tenant.Ready()) return Topic::kWriteBack;
  // The pin shuts writers out. It ends under the lock, so no eviction ever meets it.
  if (!engine.frames().TryPinCounted(frame, key)) return PageTopic(key);
  tenant.StageIfDirty(frame);
  engine.Unpin(frame, nullptr);
  if (staged != nullptr) *staged = true;
  return {};
}

absl::Status WriteBackJob::Run(OpenFile& file, KeyRange keys) {
  Engine& engine = file.engine();
  WriteBackJob job(file, keys);
  // A look-up costs about as much as scanning the dirty bits of a thousand frames.
  if (keys.count > 64 + engine.directory.frame_count() / 1024) job.ListDirtyKeys();
  engine.parking.Drive([&] { return job.Step(); });
  return job.result();
}

WriteBackJob::WriteBackJob(OpenFile& file, KeyRange keys)
    : file_(file),
      keys_(keys),
      known_failures_(file.engine().staging.Retry(file, keys)),
      count_(keys.count) {}

void WriteBackJob::ListDirtyKeys() {
  Engine& engine = file_.engine();
  {
    const MutexLock lock(engine.layout_mutex);
    const uint64_t end = engine.directory.frame_count();
    for (FrameId frame = engine.dirty.Next(0, end); frame != kNoFrame;
         frame = engine.dirty.Next(frame + 1, end)) {
      const uint64_t key = engine.KeyIn(frame);
      if (keys_.Contains(key)) listed_.push_back(key);
    }
  }
  std::sort(listed_.begin(), listed_.end());
  count_ = listed_.size();
}

Blocked WriteBackJob::Step() {
  Engine& engine = file_.engine();
  for (; next_ < count_; ++next_) {
    if (const Blocked blocked = StagePage(engine, KeyAt(next_))) return blocked;
  }
  if (!last_tick_) last_tick_ = engine.staging.Hurry();
  return engine.staging.Settled(keys_, *last_tick_) ? Blocked() : Topic::kWriteBack;
}

absl::Status WriteBackJob::result() const {
  return file_.engine().staging.FailureSince(file_, known_failures_);
}

}  // namespace libcache::internal
