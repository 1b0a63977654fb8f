// Where a cache's accesses are sampled, for the recorder and for the advisor.
#pragma once

#include <array>
#include <atomic>
#include <cstdint>
#include <functional>

#include "libcache/base/counters.h"
#include "libcache/base/mutex.h"
#include "libcache/observe/sample_queue.h"
#include "plugins/support/sampling.h"

namespace libcache::internal {

enum class Observer { kRecorder, kAdvisor };

class AccessSampler {
 public:
  // `on_active` hears whether any observer is on, each time that may have changed.
  AccessSampler(uint64_t seed, Counters& counters, std::function<void(bool)> on_active)
      : origin_(SampleOrigin(seed, 0)), counters_(counters), on_active_(std::move(on_active)) {}

  // While no observer is on, this costs one branch.
  bool Wants(uint64_t key) const {
    const uint64_t threshold = widest_.load(std::memory_order_relaxed);
    return threshold != 0 && SamplePoint(origin_, key) < threshold;
  }
  void Note(Access access, bool prefetch = false);

  SampleQueue& queue(Observer observer) { return queues_[static_cast<size_t>(observer)]; }
  // 0 turns it off.
  void SetRate(Observer observer, double rate);

 private:
  alignas(64) std::atomic<uint64_t> widest_ = 0;
  const uint64_t origin_;
  std::array<std::atomic<uint64_t>, 2> thresholds_ = {};
  Counters& counters_;
  const std::function<void(bool)> on_active_;
  Mutex mutex_;  // For changing the thresholds.
  std::array<SampleQueue, 2> queues_;
};

// What the recorder and the advisor know of their cache.
struct ObservedCache {
  AccessSampler& sampler;
  Counters& counters;
  uint64_t seed;
  std::function<uint64_t()> hits_in_cells;  // Read hits that `counters` lacks.
};

// InvalidArgument unless it is above 0 and at most 1.
absl::Status CheckSampleRate(double rate);

// The clock of SampledAccess::time_ns.
uint64_t MonotonicNanoseconds();

}  // namespace libcache::internal
