#include "libcache/watch/taps.h"

#include <algorithm>
#include <chrono>

#include "absl/strings/str_cat.h"
#include "libcache/base/threads.h"

namespace libcache::internal {

absl::Status CheckSampleRate(double rate) {
  if (rate > 0 && rate <= 1) return absl::OkStatus();
  return absl::InvalidArgumentError(
      absl::StrCat("the sample rate, ", rate, ", is not above 0 and at most 1"));
}

uint64_t MonotonicNanoseconds() {
  return std::chrono::nanoseconds(std::chrono::steady_clock::now().time_since_epoch()).count();
}

[[gnu::noinline]] void Taps::Note(Access access, bool prefetch) {
  const uint64_t point = SamplePoint(origin_, access.key);
  const auto is_for = [&](Watcher watcher) {
    return point < thresholds_[static_cast<size_t>(watcher)].load(std::memory_order_relaxed);
  };
  Sighting sighting = {
      .access = access, .thread = static_cast<uint16_t>(ThreadIndex()), .prefetch = prefetch};
  if (is_for(Watcher::kAdvisor) && !tap(Watcher::kAdvisor).Push(sighting)) {
    counters_.Add(Counter::kUnadvisedAccesses);
  }
  if (!is_for(Watcher::kRecorder)) return;
  sighting.time_ns = MonotonicNanoseconds();
  if (!tap(Watcher::kRecorder).Push(sighting)) counters_.Add(Counter::kUnrecordedAccesses);
}

void Taps::SetRate(Watcher watcher, double rate) {
  const MutexLock lock(mutex_);
  thresholds_[static_cast<size_t>(watcher)].store(SampleThreshold(rate));
  widest_.store(std::max(thresholds_[0].load(), thresholds_[1].load()));
  on_active_(widest_.load() != 0);
}

}  // namespace libcache::internal
