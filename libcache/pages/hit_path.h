// Reading a cached page without a lock. Each function may fail on a page that is there, if it races
// with a change; the caller then takes the slow path, which is exact.
//
// A hit's time is the latency of reading its page from memory. The fewer instructions a hit has,
// the more of those reads the processor overlaps. So each kind of hit has a quick form for the
// usual case, which leaves everything else to the general form.
#pragma once

#include <atomic>
#include <cstdint>
#include <span>

#include "libcache/pages/engine.h"
#include "libcache/pages/open_file.h"
#include "libcache/pages/unguarded_copy.h"

namespace libcache::internal {

// The address of a page in the directory.
struct Lookup {
  Lookup() = default;
  Lookup(const OpenFile& file, uint64_t page)
      : key(file.KeyOf(page)),
        hash(QuickHash(key)),
        shard(file.engine().directory.ShardIndexOf(key)) {}

  uint64_t key;
  uint64_t hash;
  uint32_t shard;
};

// Copies from a frame, writing no shared memory. Returns whether it held `key` throughout.
inline bool CopyIfUnchanged(Engine& engine, FrameId id, uint64_t key, uint32_t start,
                            std::span<std::byte> out) {
  const Frame& frame = engine.frames()[id];
  const std::byte* const from = engine.DataOf(id) + start;
  __builtin_prefetch(from);  // So that it travels together with the state.
  const uint64_t word = frame.state.load(std::memory_order_acquire);
  if (!state::IsReadable(word) || !frame.Holds(key)) return false;
  CopyUnguarded(out, from);
  return frame.UnchangedSince(word);
}

// The general forms.
bool TryReadCached(OpenFile& file, uint64_t offset, std::span<std::byte> out, Hint hint);
bool TryPinCached(OpenFile& file, uint64_t page, Hint hint, PinnedPage& pinned);

// The quick forms need a thread with counters of its own, and an access that nobody samples.
inline bool MayHitQuickly(const Engine& engine, uint64_t key, uint32_t thread) {
  return thread < kSharedThreadIndex && !engine.taps.Wants(key);
}

// Out of line, and with few arguments, so that the quick forms keep their values in registers.
void TellPolicyOfHit(Engine& engine, uint64_t key, FrameId frame, Hint hint);

[[gnu::always_inline]] inline void NoteQuickHit(Engine& engine, uint64_t key, FrameId frame,
                                                uint64_t word, Hint hint, uint32_t thread) {
  engine.counters.AddUnshared(thread, Counter::kReadHits);
  if (engine.directory.WantsHit(word)) TellPolicyOfHit(engine, key, frame, hint);
}

[[gnu::always_inline]] inline bool TryReadQuickly(OpenFile& file, uint64_t offset,
                                                  std::span<std::byte> out, Hint hint) {
  Engine& engine = file.engine();
  if (out.size() - 1 >= kMaxFieldBytes || (offset ^ (offset + out.size() - 1)) >= engine.page_size)
      [[unlikely]] {
    return false;
  }
  const Lookup lookup(file, offset >> engine.page_shift);
  const FrameId id = engine.directory.table().Guess(lookup.shard, lookup.hash);
  if (id == kNoFrame) [[unlikely]] {
    return false;
  }
  const Frame& frame = engine.frames()[id];
  const uint64_t word = frame.state.load(std::memory_order_acquire);
  // One look at the size will do, as it falls within the time that the frame is unchanged. It
  // precedes the copy because, past the end, the key may be another file's.
  if (!state::IsReadable(word) || !frame.Holds(lookup.key) ||
      !file.size().HasByte(offset + out.size() - 1)) [[unlikely]] {
    return false;
  }
  CopyFieldUnguarded(out, engine.DataOf(id) + (offset & (engine.page_size - 1)));
  const uint32_t thread = ThreadIndexIfKnown();
  if (!frame.UnchangedSince(word) || !MayHitQuickly(engine, lookup.key, thread)) [[unlikely]] {
    return false;
  }
  NoteQuickHit(engine, lookup.key, id, word, hint, thread);
  return true;
}

// `frame` is the table's guess for `key`. Sets `pinned` only if it succeeds.
[[gnu::always_inline]] inline bool TryPinQuickly(OpenFile& file, uint64_t page, uint64_t key,
                                                 FrameId frame, Hint hint, PinnedPage& pinned) {
  Engine& engine = file.engine();
  const uint32_t thread = ThreadIndexIfKnown();
  if (frame == kNoFrame || !MayHitQuickly(engine, key, thread)) [[unlikely]] {
    return false;
  }
  std::byte* const data = engine.DataOf(frame);
  // The pin is a barrier, behind which these two would miss one after the other.
  __builtin_prefetch(&engine.frames()[frame]);
  __builtin_prefetch(data);
  uint64_t word = 0;
  PinCell* const cell = engine.frames().TryPinQuickly(frame, key, thread, word);
  if (cell == nullptr) [[unlikely]] {
    return false;
  }
  if (!file.size().HasWholePage(page, engine.page_shift)) [[unlikely]] {
    engine.frames().Unpin(frame, cell);
    return false;
  }
  pinned = {&file, data, cell, engine.page_size, frame};
  NoteQuickHit(engine, key, frame, word, hint, thread);
  return true;
}

}  // namespace libcache::internal
