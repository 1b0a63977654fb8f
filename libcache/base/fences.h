// Fences for optimistic reads. TSan does not model fences, and is not shown those reads.
#pragma once

#include <atomic>

#if defined(__SANITIZE_THREAD__)
#define LIBCACHE_UNDER_TSAN
#elif defined(__has_feature)
#if __has_feature(thread_sanitizer)
#define LIBCACHE_UNDER_TSAN
#endif
#endif

namespace libcache::internal {

inline void Fence([[maybe_unused]] std::memory_order order) {
#ifndef LIBCACHE_UNDER_TSAN
  std::atomic_thread_fence(order);
#endif
}

}  // namespace libcache::internal
