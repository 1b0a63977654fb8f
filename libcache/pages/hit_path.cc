#include "libcache/pages/hit_path.h"

namespace libcache::internal {
namespace {

// From a constant, or g++ zeroes the middle fields in memory and stalls on reading them back.
Access SinglePageRead(uint64_t key, Hint hint) {
  constexpr Access kOnePage = {.request_pages = 1};
  Access access = kOnePage;
  access.key = key;
  access.hint = static_cast<uint8_t>(hint);
  return access;
}

}  // namespace

[[gnu::noinline]] void TellPolicyOfHit(Engine& engine, uint64_t key, FrameId frame, Hint hint) {
  Shard& shard = engine.directory.shard(engine.directory.table().ShardOf(frame));
  shard.NoteHit(frame, SinglePageRead(key, hint), ThreadIndexIfKnown());
}

[[gnu::noinline]] bool TryReadCached(OpenFile& file, uint64_t offset, std::span<std::byte> out,
                                     Hint hint) {
  Engine& engine = file.engine();
  const uint32_t start = offset & (engine.page_size - 1);
  if (out.empty() || out.size() > engine.page_size - start) return false;
  const uint64_t page = offset >> engine.page_shift;
  // Past the end, the key may be another file's, whose bytes must not reach `out` even as garbage.
  if (file.BytesInPage(page) == 0) return false;
  const Lookup lookup(file, page);
  const FrameId frame = engine.directory.table().Find(lookup.shard, lookup.key, lookup.hash);
  if (frame == kNoFrame || !CopyIfUnchanged(engine, frame, lookup.key, start, out)) return false;
  if (start + out.size() > file.BytesInPage(page)) return false;
  engine.NoteHit(engine.directory.shard(lookup.shard), frame, SinglePageRead(lookup.key, hint));
  return true;
}

[[gnu::noinline]] bool TryPinCached(OpenFile& file, uint64_t page, Hint hint, PinnedPage& pinned) {
  Engine& engine = file.engine();
  const Lookup lookup(file, page);
  const FrameId frame = engine.directory.table().Find(lookup.shard, lookup.key, lookup.hash);
  PinCell* cell = nullptr;
  if (frame == kNoFrame || !engine.frames().TryPin(frame, lookup.key, ThreadIndex(), cell))
    return false;
  const uint32_t size = file.BytesInPage(page);
  if (size == 0) {
    engine.Unpin(frame, cell);
    return false;
  }
  engine.NoteHit(engine.directory.shard(lookup.shard), frame, SinglePageRead(lookup.key, hint));
  pinned = {&file, engine.DataOf(frame), cell, size, frame};
  return true;
}

}  // namespace libcache::internal
