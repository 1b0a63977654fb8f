// One thread's recent hits in one shard, for policies that need them in order. The thread appends
// without a lock; whoever holds the shard's lock drains.
#pragma once

#include <array>
#include <atomic>
#include <cstdint>

#include "libcache/core/frames.h"
#include "libcache/policy.h"

namespace libcache::internal {

// All zeros is an empty buffer.
class alignas(64) HitBuffer {
 public:
  static constexpr uint32_t kCapacity = 64;
  // Draining starts early, so that a busy lock rarely costs a hit.
  static constexpr uint32_t kDrainFrom = 48;

  uint32_t size() const {
    return appended_.load(std::memory_order_relaxed) - drained_.load(std::memory_order_acquire);
  }

  // Needs size() < kCapacity.
  void Append(FrameId frame, const Access& access) {
    const uint32_t position = appended_.load(std::memory_order_relaxed);
    entries_[position % kCapacity] = {access, frame};
    appended_.store(position + 1, std::memory_order_release);
  }

  // Appends unless a drain is due, or the buffer may never have been used.
  bool TryAppendCheaply(FrameId frame, const Access& access) {
    if (appended_.load(std::memory_order_relaxed) == 0 || size() >= kDrainFrom) return false;
    Append(frame, access);
    return true;
  }

  // Calls visit(frame, access) for each hit, oldest first.
  template <typename Visit>
  void Drain(Visit visit) {
    const uint32_t end = appended_.load(std::memory_order_acquire);
    uint32_t position = drained_.load(std::memory_order_relaxed);
    if (position == end) return;
    for (; position != end; ++position) {
      const Entry& entry = entries_[position % kCapacity];
      visit(entry.frame, entry.access);
    }
    drained_.store(end, std::memory_order_release);
  }

 private:
  struct Entry {
    Access access;
    FrameId frame;
  };

  std::atomic<uint32_t> appended_;
  std::atomic<uint32_t> drained_;
  std::array<Entry, kCapacity> entries_;
};

}  // namespace libcache::internal
