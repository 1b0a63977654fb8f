// Using a cached page without a lock. Each function may fail on a page that is there, if it races
// with a change; the caller then makes a Request, which is exact. None of them counts the hit.
#pragma once

#include <cstdint>
#include <cstring>
#include <optional>
#include <span>

#include "libcache/file/pages.h"
#include "libcache/guard.h"
#include "libcache/request/optimistic_copy.h"

namespace libcache::internal {

// A Pin's token is its cell or, with the lowest bit set, the frame that counts it. That of a write
// guard is its frame.
inline void* TokenOfCountedPin(Frame& frame) { return reinterpret_cast<std::byte*>(&frame) + 1; }

inline void ReleaseReadPin(Pages& pages, void* token) {
  if (reinterpret_cast<uintptr_t>(token) % 2 == 0) [[likely]] {
    return pages.Unpin(*static_cast<PinCell*>(token));
  }
  pages.Unpin(*reinterpret_cast<Frame*>(static_cast<std::byte*>(token) - 1));
}

inline constexpr uint64_t kGuardLatch = state::kLatched | state::kGuarded;

// Copies from `start` on, writing no shared memory. Returns the number of bytes, which is short at
// the end of the file, or nothing if the frame did not hold the page throughout.
[[gnu::always_inline]] inline std::optional<size_t> CopyIfUnchanged(Pages& pages, OpenFile& file,
                                                                    FrameId id, uint64_t page,
                                                                    uint32_t start,
                                                                    std::span<std::byte> out) {
  const Frame& frame = pages.frames()[id];
  const std::byte* const from = pages.pool().DataOf(id) + start;
  const uint64_t word = frame.state.load(std::memory_order_acquire);
  if (!state::IsReadable(word) || (word & state::kEvicted) != 0 || !frame.Holds(file.KeyOf(page))) {
    return std::nullopt;
  }
  // Z1. It precedes the copy because, past the end, the key may be another file's.
  const uint32_t bytes = file.BytesInPage(page);
  if (bytes <= start) return std::nullopt;
  out = out.first(std::min<size_t>(out.size(), bytes - start));
  out.size() <= kMaxFieldBytes ? CopyFieldOptimistically(out, from) : CopyOptimistically(out, from);
  return frame.UnchangedSince(word) ? std::optional(out.size()) : std::nullopt;
}

// Returns the token, or null. It takes over `cell`, if the caller has put the frame in one.
void* TryPinForReading(Pages& pages, FrameId id, uint64_t key, PinCell* cell);

// Only a page that is dirty already, which needs no bookkeeping (Z3).
inline bool TryLatchDirty(Pages& pages, FrameId id, uint64_t key, uint64_t held) {
  const uint64_t before = pages.frames()[id].TryLatch(key, held, state::kDirty, state::kWatched);
  if ((before & state::kShared) == 0 || pages.frames().ShutOutCells(id, /*watch=*/false)) {
    return before != 0;
  }
  pages.Unlatch(pages.frames()[id], held);
  return false;
}

}  // namespace libcache::internal
