#include "libcache/observe/advisor.h"

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <vector>

#include "plugins/support/status_macros.h"

namespace libcache::internal {
namespace {

constexpr size_t kSamplesPerBatch = 2048;
constexpr int kAdvisorPollMs = 20;
// On a busy core the advisor gets about a thirtieth of the time, and drops what it cannot play.
constexpr int kAdvisorNiceness = 15;

}  // namespace

Advisor::Advisor(const ObservedCache& cache, std::unique_ptr<ShadowCaches> shadows,
                 LatestAdvice& advice)
    : cache_(cache),
      queue_(cache.sampler.queue(Observer::kAdvisor)),
      advice_(advice),
      shadows_(std::move(shadows)) {}

Advisor::~Advisor() {
  cache_.sampler.SetRate(Observer::kAdvisor, 0);
  poller_.Stop();
  queue_.Release();
  advice_.Set({});
}

absl::Status Advisor::Start() {
  RETURN_IF_ERROR(queue_.Open(kAdvisorQueueBytes));
  accesses_at_start_ = AccessesOfCache();
  dropped_at_start_ = cache_.counters.Sum(Counter::kUnadvisedAccesses);
  cache_.sampler.SetRate(Observer::kAdvisor, shadows_->sample_rate());
  Publish(0);
  return poller_.Start("libcache-advise", [this] { Run(); });
}

uint64_t Advisor::AccessesOfCache() const {
  const Counters& counters = cache_.counters;
  return cache_.hits_in_cells() + counters.Sum(Counter::kReadHits) +
         counters.Sum(Counter::kReadMisses) + counters.Sum(Counter::kWriteHits) +
         counters.Sum(Counter::kWriteMisses);
}

// Misses and accesses must be published for the same stretch of time. So each round first notes how
// far the cache has got, and then plays up to there, however far behind it is.
void Advisor::Run() {
  // On Linux this acts on the one thread.
  setpriority(PRIO_PROCESS, 0, getpriority(PRIO_PROCESS, 0) + kAdvisorNiceness);
  std::vector<SampledAccess> batch;
  while (!poller_.stopping()) {
    const uint64_t accesses = AccessesOfCache() - accesses_at_start_;
    dropped_ = cache_.counters.Sum(Counter::kUnadvisedAccesses) - dropped_at_start_;
    const uint64_t waiting = queue_.size();
    const double weight = waiting != 0 ? 1 + 1.0 * (dropped_ - made_up_for_) / waiting : 1;
    if (waiting != 0) made_up_for_ = dropped_;
    for (uint64_t left = waiting; left != 0 && !poller_.stopping(); left -= batch.size()) {
      queue_.Take(batch, std::min<uint64_t>(left, kSamplesPerBatch));
      if (batch.empty()) poller_.Sleep(1);  // A thread was interrupted in Push.
      shadows_->Play(batch, weight);
      sampled_ += batch.size();
    }
    Publish(accesses);
    if (queue_.size() < kSamplesPerBatch) poller_.Sleep(kAdvisorPollMs);
  }
}

void Advisor::Publish(uint64_t accesses) {
  advice_.Set({.sample_rate = shadows_->sample_rate(),
               .accesses = accesses,
               .sampled_accesses = sampled_,
               .dropped_accesses = dropped_,
               .estimates = shadows_->Estimates(accesses)});
}

}  // namespace libcache::internal
