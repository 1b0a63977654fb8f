// A mutex that waits by a WaitRule, and that clang's thread-safety analysis understands.
#pragma once

#include <atomic>
#include <cstdint>
#include <thread>

#include "absl/base/thread_annotations.h"
#include "libcache/base/futex.h"
#include "libcache/base/wait_rule.h"

namespace libcache::internal {

class ABSL_LOCKABLE Mutex {
 public:
  // Sleeps at once: for locks that are held across I/O.
  Mutex() = default;
  explicit Mutex(const WaitRule& rule) : rule_(&rule) {}
  // Before its first use.
  void set_rule(const WaitRule& rule) { rule_ = &rule; }

  void Lock() ABSL_EXCLUSIVE_LOCK_FUNCTION() {
    if (!TakeIfFree()) LockContended();
  }

  bool TryLock() ABSL_EXCLUSIVE_TRYLOCK_FUNCTION(true) { return LooksFree() && TakeIfFree(); }

  void Unlock() ABSL_UNLOCK_FUNCTION() { Release(); }

  // Between the steps of long work. A thread that only unlocked would have the lock again before a
  // sleeper had woken.
  void LetOthersIn() ABSL_EXCLUSIVE_LOCKS_REQUIRED(this) {
    if (Release()) std::this_thread::sleep_for(std::chrono::microseconds(50));
    if (!TakeIfFree()) LockContended();
  }

  // For callbacks, where the analysis loses track of a lock that the caller holds.
  void AssertHeld() const ABSL_ASSERT_EXCLUSIVE_LOCK() {}

 private:
  enum : uint32_t { kFree, kHeld, kHasSleepers };

  bool LooksFree() const { return word_.load(std::memory_order_relaxed) == kFree; }

  // Returns whether a thread was asleep.
  bool Release() {
    const bool sleepers = word_.exchange(kFree, std::memory_order_release) == kHasSleepers;
    if (sleepers) FutexWake(word_, 1);
    return sleepers;
  }

  bool TakeIfFree() {
    uint32_t expected = kFree;
    return word_.compare_exchange_strong(expected, kHeld, std::memory_order_acquire);
  }

  [[gnu::noinline]] void LockContended() {
    if (rule_ != nullptr && rule_->SpinUntil([&] { return LooksFree() && TakeIfFree(); })) return;
    while (word_.exchange(kHasSleepers, std::memory_order_acquire) != kFree) {
      FutexWait(word_, kHasSleepers);
    }
  }

  std::atomic<uint32_t> word_ = kFree;
  const WaitRule* rule_ = nullptr;
};

class ABSL_SCOPED_LOCKABLE MutexLock {
 public:
  explicit MutexLock(Mutex& mutex) ABSL_EXCLUSIVE_LOCK_FUNCTION(mutex) : mutex_(mutex) {
    mutex_.Lock();
  }
  MutexLock(const MutexLock&) = delete;
  MutexLock& operator=(const MutexLock&) = delete;
  ~MutexLock() ABSL_UNLOCK_FUNCTION() { mutex_.Unlock(); }

 private:
  Mutex& mutex_;
};

}  // namespace libcache::internal
