// Reads a replay's counts off the cache's own statistics, leaving out the warm-up.
#pragma once

#include <chrono>
#include <cstdint>
#include <optional>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "libcache/cache.h"
#include "replay/sim/result.h"
#include "replay/store/cursors.h"

namespace libcache::replay {

using ReplayClock = std::chrono::steady_clock;

inline uint64_t AccessesOf(const Request& request) {
  return request.hint != LIBCACHE_HINT_PREFETCH ? request.pages : 0;
}

class Meter {
 public:
  // How many of the accesses from `first` up to `end` hit in a simulation.
  using SimulatedHits = absl::FunctionRef<absl::StatusOr<uint64_t>(uint64_t first, uint64_t end)>;

  Meter(const Cache& cache, uint64_t accesses, uint64_t warmup)
      : cache_(cache), accesses_(accesses), warmup_(warmup) {}

  // Whether all earlier requests must finish before this one is issued.
  bool NeedsQuiet(const Request& next) const {
    return counting() ? boundary_ && !boundary_->hits
                      : issued_ >= warmup_ || issued_ + AccessesOf(next) > warmup_;
  }
  // Before each request is issued, in the trace's order.
  void Advance(const Request& next);
  // After the final flush.
  void Stop();

  bool counting() const { return before_.has_value(); }
  ReplayClock::time_point started() const { return started_; }

  absl::StatusOr<Tally> Count(SimulatedHits simulated) const;
  // Only the device's operations, the time and the rate.
  LiveFacts Facts() const;

 private:
  // The request in which the warm-up ends, if it does not end between two. Cutting it would change
  // what the policy is told, so it runs whole and alone.
  struct BoundaryRequest {
    uint64_t warm;     // Its accesses before the end of the warm-up,
    uint64_t counted;  // and after.
    bool write;
    std::optional<uint64_t> hits;
  };

  void Start(const Request& first);
  void SettleBoundaryRequest();
  absl::StatusOr<uint64_t> WarmHitsOfBoundaryRequest(SimulatedHits simulated) const;
  std::vector<Tally::Interval> Series(uint64_t warm_hits) const;
  uint64_t intervals() const { return std::min(accesses_ - warmup_, Tally::kIntervals); }
  uint64_t EndOfInterval(uint64_t number) const {
    return warmup_ + (accesses_ - warmup_) * number / intervals();
  }

  const Cache& cache_;
  const uint64_t accesses_;
  const uint64_t warmup_;
  uint64_t issued_ = 0;
  std::optional<Stats> before_;
  Stats after_;
  std::optional<BoundaryRequest> boundary_;
  ReplayClock::time_point started_;
  ReplayClock::time_point stopped_;
  std::vector<Tally::Interval> totals_;  // Since the cache was made, near the end of each interval.
  uint64_t next_total_at_ = UINT64_MAX;
};

}  // namespace libcache::replay
