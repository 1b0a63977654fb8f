// Statistics. Each thread counts in the cache lines of its stripe.
#pragma once

#include <array>
#include <atomic>
#include <cstdint>
#include <vector>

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
  void Add(Counter counter, uint64_t amount = 1) { AddIn(ThreadStripe(), counter, amount); }

  // Stripe 0 will do, for a thread that has none yet.
  void AddIn(uint32_t stripe, Counter counter, uint64_t amount = 1) {
    stripes_[stripe].values[static_cast<size_t>(counter)].fetch_add(amount,
                                                                    std::memory_order_relaxed);
  }

  uint64_t Sum(Counter counter) const {
    uint64_t sum = 0;
    for (const Stripe& stripe : stripes_) {
      sum += stripe.values[static_cast<size_t>(counter)].load(std::memory_order_relaxed);
    }
    return sum;
  }

 private:
  struct alignas(128) Stripe {
    std::array<std::atomic<uint64_t>, static_cast<size_t>(Counter::kCount)> values = {};
  };

  std::vector<Stripe> stripes_ = std::vector<Stripe>(1 + StripeCount());
};

}  // namespace libcache::internal
