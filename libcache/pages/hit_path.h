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

// Copies from a frame, writing no shared memory. Returns its state if it held `key` throughout, and
// otherwise 0.
template <auto kCopy = CopyUnguarded>
[[gnu::always_inline]] inline uint64_t CopyIfUnchanged(Engine& engine, FrameId id, uint64_t key,
                                                       uint32_t start, std::span<std::byte> out) {
  const Frame& frame = engine.frames()[id];
  const std::byte* const from = engine.DataOf(id) + start;
  __builtin_prefetch(from);  // So that it travels together with the state.
  const uint64_t before = frame.state.load(std::memory_order_acquire);
  if (!state::IsReadable(before) || !frame.Holds(key)) [[unlikely]] {
    return 0;
  }
  kCopy(out, from);
  const uint64_t after = frame.state.load(std::memory_order_acquire);
  return ((before ^ after) & (state::kVersion | state::kLatched)) == 0 ? after : 0;
}

// The general forms.
bool TryReadCached(OpenFile& file, uint64_t offset, std::span<std::byte> out, Hint hint);
bool TryPinCached(OpenFile& file, uint64_t page, Hint hint, PinnedPage& pinned);

inline Access SinglePageRead(uint64_t key, Hint hint) {
  return {.key = key, .request_pages = 1, .hint = static_cast<uint8_t>(hint)};
}

// The quick forms need a thread with counters of its own, and an access that nobody samples.
inline bool MayHitQuickly(const Engine& engine, uint64_t key, uint32_t thread) {
  return thread < kSharedThreadIndex && !engine.taps.Wants(key);
}

[[gnu::always_inline]] inline void NoteQuickHit(Engine& engine, const Lookup& lookup, FrameId frame,
                                                uint64_t word, Hint hint, uint32_t thread) {
  engine.counters.AddUnshared(thread, Counter::kReadHits);
  Shard& shard = engine.directory.shard(lookup.shard);
  if (shard.WantsHit(word)) shard.NoteHit(frame, SinglePageRead(lookup.key, hint), thread);
}

[[gnu::always_inline]] inline bool TryReadQuickly(OpenFile& file, uint64_t offset,
                                                  std::span<std::byte> out, Hint hint) {
  Engine& engine = file.engine();
  const uint64_t page = offset >> engine.page_shift;
  const uint32_t start = offset & (engine.page_size - 1);
  const Lookup lookup(file, page);
  const uint32_t thread = ThreadIndexIfKnown();
  if (out.size() - 1 >= kMaxFieldBytes || start + out.size() > engine.page_size ||
      !file.size().HasWholePage(page, engine.page_shift) ||
      !MayHitQuickly(engine, lookup.key, thread)) [[unlikely]] {
    return false;
  }
  const FrameId frame = engine.directory.table().Guess(lookup.shard, lookup.hash);
  if (frame == kNoFrame) [[unlikely]] {
    return false;
  }
  const uint64_t word = CopyIfUnchanged<CopyFieldUnguarded>(engine, frame, lookup.key, start, out);
  if (word == 0 || !file.size().HasWholePage(page, engine.page_shift)) [[unlikely]] {
    return false;
  }
  NoteQuickHit(engine, lookup, frame, word, hint, thread);
  return true;
}

// `frame` is the table's guess for `lookup`. Returns the pin's cell, or null.
[[gnu::always_inline]] inline PinCell* TryPinQuickly(OpenFile& file, uint64_t page,
                                                     const Lookup& lookup, FrameId frame,
                                                     Hint hint) {
  Engine& engine = file.engine();
  const uint32_t thread = ThreadIndexIfKnown();
  if (frame == kNoFrame || !MayHitQuickly(engine, lookup.key, thread)) [[unlikely]] {
    return nullptr;
  }
  // The pin is a barrier, behind which these two would miss one after the other.
  __builtin_prefetch(&engine.frames()[frame]);
  __builtin_prefetch(engine.DataOf(frame));
  uint64_t word = 0;
  PinCell* const cell = engine.frames().TryPinQuickly(frame, lookup.key, thread, word);
  if (cell == nullptr) [[unlikely]] {
    return nullptr;
  }
  if (!file.size().HasWholePage(page, engine.page_shift)) [[unlikely]] {
    engine.frames().Unpin(frame, cell);
    return nullptr;
  }
  NoteQuickHit(engine, lookup, frame, word, hint, thread);
  return cell;
}

}  // namespace libcache::internal
