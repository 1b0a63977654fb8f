#include "libcache/watch/advisor.h"

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <vector>

#include "plugins/host/status_macros.h"

namespace libcache::internal {
namespace {

constexpr size_t kSightingsPerBatch = 2048;
constexpr int kAdvisorNapMs = 20;
// On a busy core the advisor gets about a thirtieth of the time, and drops what it cannot play.
constexpr int kAdvisorNiceness = 15;

}  // namespace

Advisor::Advisor(const Watched& cache, std::unique_ptr<Miniatures> miniatures, AdviceBoard& board)
    : cache_(cache),
      tap_(cache.taps.tap(Watcher::kAdvisor)),
      board_(board),
      miniatures_(std::move(miniatures)) {}

Advisor::~Advisor() {
  cache_.taps.SetRate(Watcher::kAdvisor, 0);
  poller_.Stop();
  tap_.Release();
  board_.Post({});
}

absl::Status Advisor::Start() {
  RETURN_IF_ERROR(tap_.Open(kAdvisorTapBytes));
  accesses_at_start_ = AccessesOfCache();
  dropped_at_start_ = cache_.counters.Sum(Counter::kUnadvisedAccesses);
  cache_.taps.SetRate(Watcher::kAdvisor, miniatures_->sample_rate());
  Publish(0);
  return poller_.Start("libcache-advise", [this] { Run(); });
}

uint64_t Advisor::AccessesOfCache() const {
  const Counters& counters = cache_.counters;
  return counters.Sum(Counter::kReadHits) + counters.Sum(Counter::kReadMisses) +
         counters.Sum(Counter::kWriteHits) + counters.Sum(Counter::kWriteMisses);
}

// Misses and accesses must be published for the same stretch of time. So each round first notes how
// far the cache has got, and then plays up to there, however far behind it is.
void Advisor::Run() {
  // On Linux this acts on the one thread.
  setpriority(PRIO_PROCESS, 0, getpriority(PRIO_PROCESS, 0) + kAdvisorNiceness);
  std::vector<Sighting> batch;
  while (!poller_.stopping()) {
    const uint64_t accesses = AccessesOfCache() - accesses_at_start_;
    dropped_ = cache_.counters.Sum(Counter::kUnadvisedAccesses) - dropped_at_start_;
    const uint64_t waiting = tap_.size();
    const double weight = waiting != 0 ? 1 + 1.0 * (dropped_ - made_up_for_) / waiting : 1;
    if (waiting != 0) made_up_for_ = dropped_;
    for (uint64_t left = waiting; left != 0 && !poller_.stopping(); left -= batch.size()) {
      tap_.Take(batch, std::min<uint64_t>(left, kSightingsPerBatch));
      if (batch.empty()) poller_.Nap(1);  // A thread was interrupted in Push.
      miniatures_->Play(batch, weight);
      sampled_ += batch.size();
    }
    Publish(accesses);
    if (tap_.size() < kSightingsPerBatch) poller_.Nap(kAdvisorNapMs);
  }
}

void Advisor::Publish(uint64_t accesses) {
  board_.Post({.sample_rate = miniatures_->sample_rate(),
               .accesses = accesses,
               .sampled_accesses = sampled_,
               .dropped_accesses = dropped_,
               .estimates = miniatures_->Estimates(accesses)});
}

}  // namespace libcache::internal
