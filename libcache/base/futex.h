#pragma once

#include <linux/futex.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <atomic>
#include <climits>
#include <cstdint>
#include <ctime>

#include "libcache/base/time.h"

namespace libcache::internal {

// Sleeps if `word` still holds `expected`. It may return for no reason.
inline void FutexWait(std::atomic<uint32_t>& word, uint32_t expected) {
  syscall(SYS_futex, &word, FUTEX_WAIT_PRIVATE, expected, nullptr, nullptr, 0);
}

// The same, but returns false at once if the deadline has passed.
inline bool FutexWaitUntil(std::atomic<uint32_t>& word, uint32_t expected, Time deadline) {
  if (deadline == kNever) return FutexWait(word, expected), true;
  const int64_t left = std::chrono::nanoseconds(deadline - Now()).count();
  if (left <= 0) return false;
  const timespec timeout = {left / 1'000'000'000, left % 1'000'000'000};
  syscall(SYS_futex, &word, FUTEX_WAIT_PRIVATE, expected, &timeout, nullptr, 0);
  return true;
}

inline void FutexWake(std::atomic<uint32_t>& word, int threads = INT_MAX) {
  syscall(SYS_futex, &word, FUTEX_WAKE_PRIVATE, threads, nullptr, nullptr, 0);
}

}  // namespace libcache::internal
