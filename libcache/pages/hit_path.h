// Reading a cached page without a lock. Each function may fail on a page that is there, if it races
// with a change; the caller then takes the slow path, which is exact.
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

// Copies from a frame if it holds `key` throughout. It writes no shared memory.
inline bool CopyIfUnchanged(Engine& engine, FrameId id, uint64_t key, uint32_t start,
                            std::span<std::byte> out) {
  const Frame& frame = engine.frames()[id];
  const uint64_t before = frame.state.load(std::memory_order_acquire);
  if (!state::IsReadable(before) || !frame.Holds(key)) return false;
  CopyUnguarded(out, engine.DataOf(id) + start);
  const uint64_t after = frame.state.load(std::memory_order_acquire);
  return ((before ^ after) & (state::kVersion | state::kLatched)) == 0;
}

// The address of a page in the directory.
struct Lookup {
  Lookup() = default;
  Lookup(const OpenFile& file, uint64_t page)
      : key(file.KeyOf(page)),
        hash(HashKey(key)),
        shard(file.engine().directory.ShardIndexOf(key)) {}

  uint64_t key;
  uint64_t hash;
  uint32_t shard;
};

inline void NoteSinglePageHit(Engine& engine, const Lookup& lookup, FrameId frame, Hint hint,
                              uint32_t thread) {
  const Access access = {.key = lookup.key, .request_pages = 1, .hint = static_cast<uint8_t>(hint)};
  engine.NoteHit(engine.directory.shard(lookup.shard), frame, access, thread);
}

[[gnu::always_inline]] inline bool TryReadCached(OpenFile& file, uint64_t offset,
                                                 std::span<std::byte> out, Hint hint) {
  Engine& engine = file.engine();
  const uint64_t page = offset >> engine.page_shift;
  const uint32_t start = offset & (engine.page_size - 1);
  if (out.empty() || out.size() > engine.page_size - start) return false;
  const Lookup lookup(file, page);
  const FrameId frame = engine.directory.table().Find(lookup.shard, lookup.key, lookup.hash);
  if (frame == kNoFrame || !CopyIfUnchanged(engine, frame, lookup.key, start, out) ||
      start + out.size() > file.BytesInPage(page)) {
    return false;
  }
  NoteSinglePageHit(engine, lookup, frame, hint, ThreadIndex());
  return true;
}

// `frame` is the table's guess for `lookup`.
[[gnu::always_inline]] inline bool TryPinCached(OpenFile& file, uint64_t page, const Lookup& lookup,
                                                FrameId frame, Hint hint, PinnedPage& pinned) {
  if (frame == kNoFrame) return false;
  Engine& engine = file.engine();
  std::byte* const data = engine.DataOf(frame);
  __builtin_prefetch(data);  // The pin is a barrier, which the caller's first read would wait for.
  const uint32_t thread = ThreadIndex();
  PinCell* cell = nullptr;
  if (!engine.frames().TryPin(frame, lookup.key, thread, cell)) return false;
  const uint32_t size = file.BytesInPage(page);
  if (size == 0) [[unlikely]] {
    engine.Unpin(frame, cell);
    return false;
  }
  NoteSinglePageHit(engine, lookup, frame, hint, thread);
  pinned = {&file, data, cell, size, frame};
  return true;
}

}  // namespace libcache::internal
