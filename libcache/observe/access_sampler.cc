#include "libcache/observe/access_sampler.h"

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

[[gnu::noinline]] void AccessSampler::Note(Access access, bool prefetch) {
  const uint64_t point = SamplePoint(origin_, access.key);
  const auto is_for = [&](Observer observer) {
    return point < thresholds_[static_cast<size_t>(observer)].load(std::memory_order_relaxed);
  };
  SampledAccess sample = {
      .access = access, .thread = static_cast<uint16_t>(ThreadIndex()), .prefetch = prefetch};
  if (is_for(Observer::kAdvisor) && !queue(Observer::kAdvisor).Push(sample)) {
    counters_.Add(Counter::kUnadvisedAccesses);
  }
  if (!is_for(Observer::kRecorder)) return;
  sample.time_ns = MonotonicNanoseconds();
  if (!queue(Observer::kRecorder).Push(sample)) counters_.Add(Counter::kUnrecordedAccesses);
}

void AccessSampler::SetRate(Observer observer, double rate) {
  const MutexLock lock(mutex_);
  thresholds_[static_cast<size_t>(observer)].store(SampleThreshold(rate));
  widest_.store(std::max(thresholds_[0].load(), thresholds_[1].load()));
  on_active_(widest_.load() != 0);
}

}  // namespace libcache::internal
