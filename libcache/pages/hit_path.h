// Reading a cached page without a lock. Each function may fail on a page that is there, if it races
// with a change; the caller then takes the slow path, which is exact.
//
// A hit's time is the latency of reading the page from memory. The fewer instructions a hit has,
// the more of those reads the processor overlaps, so rare cases are kept out of line.
#pragma once

#include <atomic>
#include <cstdint>
#include <cstring>
#include <span>

#include "libcache/pages/engine.h"
#include "libcache/pages/open_file.h"

#if defined(__SANITIZE_THREAD__)
#define LIBCACHE_UNDER_TSAN
#elif defined(__has_feature)
#if __has_feature(thread_sanitizer)
#define LIBCACHE_UNDER_TSAN
#endif
#endif

namespace libcache::internal {

// A writer may be changing the bytes. The caller finds out afterwards, and discards them (F4).
#ifdef LIBCACHE_UNDER_TSAN
__attribute__((noinline, no_sanitize("thread"))) inline void CopyUnguarded(std::span<std::byte> out,
                                                                           const std::byte* from) {
  const volatile std::byte* source = from;
  for (std::byte& byte : out) byte = *source++;
}
#else
inline void CopyUnguarded(std::span<std::byte> out, const std::byte* from) {
  std::memcpy(out.data(), from, out.size());
  std::atomic_thread_fence(std::memory_order_acquire);
}
#endif

// Copies from a frame, writing no shared memory. Returns its state if it held `key` throughout, or
// 0.
inline uint64_t CopyIfUnchanged(Engine& engine, FrameId id, uint64_t key, uint32_t start,
                                std::span<std::byte> out) {
  const Frame& frame = engine.frames()[id];
  const uint64_t before = frame.state.load(std::memory_order_acquire);
  if (!state::IsReadable(before) || !frame.Holds(key)) return 0;
  CopyUnguarded(out, engine.DataOf(id) + start);
  const uint64_t after = frame.state.load(std::memory_order_acquire);
  return ((before ^ after) & (state::kVersion | state::kLatched)) == 0 ? after : 0;
}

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

inline void NoteSinglePageHit(Engine& engine, const Lookup& lookup, FrameId frame, uint64_t word,
                              Hint hint, uint32_t thread) {
  const Access access = {.key = lookup.key, .request_pages = 1, .hint = static_cast<uint8_t>(hint)};
  engine.NoteHit(engine.directory.shard(lookup.shard), frame, word, access, thread);
}

[[gnu::always_inline]] inline bool TryReadCached(OpenFile& file, uint64_t offset,
                                                 std::span<std::byte> out, Hint hint) {
  Engine& engine = file.engine();
  const uint32_t start = offset & (engine.page_size - 1);
  if (out.size() - 1 >= engine.page_size - start) return false;
  const Lookup lookup(file, offset >> engine.page_shift);
  const FrameId frame = engine.directory.table().Find(lookup.shard, lookup.key, lookup.hash);
  if (frame == kNoFrame) return false;
  const uint64_t word = CopyIfUnchanged(engine, frame, lookup.key, start, out);
  const uint64_t size = file.size().readable_bytes();
  if (word == 0 || offset >= size || out.size() > size - offset) return false;
  NoteSinglePageHit(engine, lookup, frame, word, hint, ThreadIndex());
  return true;
}

// Pins a whole page, in the usual case only. `frame` is the table's guess for `lookup`. Returns the
// pin's cell, or null.
[[gnu::always_inline]] inline PinCell* TryPinQuickly(OpenFile& file, uint64_t page,
                                                     const Lookup& lookup, FrameId frame,
                                                     Hint hint) {
  Engine& engine = file.engine();
  const uint32_t thread = ThreadIndex();
  uint64_t word = 0;
  PinCell* const cell = engine.frames().TryPinQuickly(frame, lookup.key, thread, word);
  if (cell == nullptr) return nullptr;
  if (!file.size().HasWholePage(page, engine.page_shift)) [[unlikely]] {
    engine.Unpin(frame, cell);
    return nullptr;
  }
  NoteSinglePageHit(engine, lookup, frame, word, hint, thread);
  return cell;
}

// The other hits that need no lock.
[[gnu::noinline]] inline bool TryPinCached(OpenFile& file, uint64_t page, Hint hint,
                                           PinnedPage& pinned) {
  Engine& engine = file.engine();
  const Lookup lookup(file, page);
  const FrameId frame = engine.directory.table().Find(lookup.shard, lookup.key, lookup.hash);
  const uint32_t thread = ThreadIndex();
  PinCell* cell = nullptr;
  if (frame == kNoFrame || !engine.frames().TryPin(frame, lookup.key, thread, cell)) return false;
  const uint32_t size = file.BytesInPage(page);
  if (size == 0) {
    engine.Unpin(frame, cell);
    return false;
  }
  NoteSinglePageHit(engine, lookup, frame, engine.frames()[frame].state.load(), hint, thread);
  pinned = {&file, engine.DataOf(frame), cell, size, frame};
  return true;
}

}  // namespace libcache::internal
