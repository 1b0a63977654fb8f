// Where a cache's accesses are sampled, for the recorder and for the advisor.
#pragma once

#include <array>
#include <atomic>
#include <cstdint>
#include <functional>

#include "libcache/base/counters.h"
#include "libcache/base/mutex.h"
#include "libcache/watch/tap.h"
#include "plugins/host/sampling.h"

namespace libcache::internal {

enum class Watcher { kRecorder, kAdvisor };

class Taps {
 public:
  // `on_active` hears whether anybody watches, each time that may have changed.
  Taps(uint64_t seed, Counters& counters, std::function<void(bool)> on_active)
      : origin_(SampleOrigin(seed, 0)), counters_(counters), on_active_(std::move(on_active)) {}

  // While nobody watches, this costs one branch.
  bool Wants(uint64_t key) const {
    const uint64_t threshold = widest_.load(std::memory_order_relaxed);
    return threshold != 0 && SamplePoint(origin_, key) < threshold;
  }
  void Note(Access access, bool prefetch = false);

  Tap& tap(Watcher watcher) { return taps_[static_cast<size_t>(watcher)]; }
  // 0 turns it off.
  void SetRate(Watcher watcher, double rate);

 private:
  alignas(64) std::atomic<uint64_t> widest_ = 0;
  const uint64_t origin_;
  std::array<std::atomic<uint64_t>, 2> thresholds_ = {};
  Counters& counters_;
  const std::function<void(bool)> on_active_;
  Mutex mutex_;  // For changing the thresholds.
  std::array<Tap, 2> taps_;
};

// What the recorder and the advisor know of their cache.
struct Watched {
  Taps& taps;
  Counters& counters;
  uint64_t seed;
};

// InvalidArgument unless it is above 0 and at most 1.
absl::Status CheckSampleRate(double rate);

// The clock of Sighting::time_ns.
uint64_t MonotonicNanoseconds();

}  // namespace libcache::internal
