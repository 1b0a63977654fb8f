// Copies of bytes that a writer may be changing. The caller finds out afterwards whether one was,
// and then discards them (F4).
#pragma once

#include <atomic>
#include <cstddef>
#include <cstring>
#include <span>

#include "libcache/base/fences.h"

namespace libcache::internal {

// A field of a header, for which a call to memcpy would cost more than the copy.
inline constexpr size_t kMaxFieldBytes = 16;

#ifdef LIBCACHE_UNDER_TSAN

__attribute__((noinline, no_sanitize("thread"))) inline void CopyOptimistically(
    std::span<std::byte> out, const std::byte* from) {
  const volatile std::byte* source = from;
  std::byte* to = out.data();
  for (size_t left = out.size(); left > 0; --left) *to++ = *source++;
}

inline void CopyFieldOptimistically(std::span<std::byte> out, const std::byte* from) {
  CopyOptimistically(out, from);
}

#else

inline void CopyOptimistically(std::span<std::byte> out, const std::byte* from) {
  std::memcpy(out.data(), from, out.size());
  Fence(std::memory_order_acquire);
}

// From 1 to kMaxFieldBytes bytes, as a head and a tail that may overlap.
inline void CopyFieldOptimistically(std::span<std::byte> out, const std::byte* from) {
  const auto copy_ends = [&](size_t width) {
    std::memcpy(out.data(), from, width);
    std::memcpy(out.data() + out.size() - width, from + out.size() - width, width);
  };
  if (out.size() < 2) {
    out[0] = *from;
  } else if (out.size() < 4) {
    copy_ends(2);
  } else if (out.size() < 8) {
    copy_ends(4);
  } else {
    copy_ends(8);
  }
  Fence(std::memory_order_acquire);
}

#endif

}  // namespace libcache::internal
