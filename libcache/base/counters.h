// Statistics. Each thread counts in its own cache lines, with plain loads and stores.
#pragma once

#include <array>
#include <atomic>
#include <cstdint>

#include "libcache/base/threads.h"

namespace libcache::internal {

enum class Counter {
  kReadHits,
  kWriteHits,
  kReadMisses,
  kWriteMisses,
  kPrefetchedPages,
  kEvictions,
  kDroppedHits,
  kWriteStalls,
  kDeviceReads,
  kDeviceWrites,
  kDeviceSyncs,
  kBytesRead,
  kBytesWritten,
  kReadErrors,
  kWriteErrors,
  kSyncErrors,
  kRecordedAccesses,
  kUnrecordedAccesses,
  kRecordingErrors,
  kUnadvisedAccesses,
  kCount,
};

class Counters {
 public:
  void Add(Counter counter, uint64_t amount = 1) { AddAs(ThreadIndex(), counter, amount); }

  void AddAs(uint32_t thread, Counter counter, uint64_t amount = 1) {
    if (thread != kSharedThreadIndex) return AddUnshared(thread, counter, amount);
    stripes_[thread].values[static_cast<size_t>(counter)].fetch_add(amount,
                                                                    std::memory_order_relaxed);
  }

  void AddUnshared(uint32_t thread, Counter counter, uint64_t amount = 1) {
    std::atomic<uint64_t>& value = stripes_[thread].values[static_cast<size_t>(counter)];
    value.store(value.load(std::memory_order_relaxed) + amount, std::memory_order_relaxed);
  }

  uint64_t Sum(Counter counter) const {
    const auto value_of = [&](uint32_t thread) {
      return stripes_[thread].values[static_cast<size_t>(counter)].load(std::memory_order_relaxed);
    };
    uint64_t sum = value_of(kSharedThreadIndex);
    for (uint32_t thread = ThreadIndexLimit(); thread-- > 0;) sum += value_of(thread);
    return sum;
  }

 private:
  struct alignas(128) Stripe {
    std::array<std::atomic<uint64_t>, static_cast<size_t>(Counter::kCount)> values = {};
  };

  std::array<Stripe, kSharedThreadIndex + 1> stripes_;
};

}  // namespace libcache::internal
