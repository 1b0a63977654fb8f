#include "replay/live/meter.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "plugins/support/status_macros.h"

namespace libcache::replay {
namespace {

Tally::Interval TotalOf(const Stats& stats) {
  return {stats.hits() + stats.misses(), stats.hits()};
}

}  // namespace

void Meter::Advance(const Request& next) {
  if (NeedsQuiet(next)) counting() ? SettleBoundaryRequest() : Start(next);
  while (issued_ >= next_total_at_) {
    totals_.push_back(TotalOf(cache_.stats()));
    next_total_at_ = EndOfInterval(totals_.size() + 1);
  }
  issued_ += AccessesOf(next);
}

void Meter::Start(const Request& first) {
  if (issued_ < warmup_) {
    boundary_ = {warmup_ - issued_, issued_ + first.pages - warmup_, first.write};
  }
  next_total_at_ = EndOfInterval(1);
  before_ = cache_.stats();
  started_ = ReplayClock::now();
}

void Meter::SettleBoundaryRequest() {
  if (boundary_ && !boundary_->hits) boundary_->hits = cache_.stats().hits() - before_->hits();
}

void Meter::Stop() {
  stopped_ = ReplayClock::now();
  SettleBoundaryRequest();
  after_ = cache_.stats();
  totals_.push_back(TotalOf(after_));
}

// The cache tells how many of a request's pages hit, but not which. Where that leaves a choice,
// the simulator makes it.
absl::StatusOr<uint64_t> Meter::WarmHitsOfBoundaryRequest(SimulatedHits simulated) const {
  if (!boundary_) return 0;
  const uint64_t hits = *boundary_->hits;
  const uint64_t least = hits - std::min(hits, boundary_->counted);
  const uint64_t most = std::min(hits, boundary_->warm);
  if (least >= most) return most;
  ASSIGN_OR_RETURN(const uint64_t likely, simulated(warmup_ - boundary_->warm, warmup_));
  return std::clamp(likely, least, most);
}

absl::StatusOr<Tally> Meter::Count(SimulatedHits simulated) const {
  if (const uint64_t seen = TotalOf(after_).accesses; seen != accesses_) {
    return absl::InternalError(
        absl::StrCat("the cache counted ", seen, " accesses, and the trace has ", accesses_));
  }
  ASSIGN_OR_RETURN(const uint64_t warm_hits, WarmHitsOfBoundaryRequest(simulated));
  Tally tally = {.accesses = accesses_ - warmup_,
                 .hits = after_.hits() - before_->hits() - warm_hits,
                 .write_hits = after_.write_hits - before_->write_hits,
                 .series = Series(warm_hits)};
  tally.writes = tally.write_hits + after_.write_misses - before_->write_misses;
  if (boundary_ && boundary_->write) {
    tally.writes -= boundary_->warm;
    tally.write_hits -= warm_hits;
  }
  return tally;
}

// Totals are read between requests. Interpolating gives the intervals that a simulation has.
std::vector<Tally::Interval> Meter::Series(uint64_t warm_hits) const {
  std::vector<Tally::Interval> series;
  Tally::Interval reached = {warmup_, before_->hits() + warm_hits};
  Tally::Interval from = reached;
  auto to = totals_.begin();
  for (uint64_t number = 1; number <= intervals(); ++number) {
    const uint64_t end = EndOfInterval(number);
    while (to->accesses < end) from = *to++;
    const auto part = static_cast<__uint128_t>(to->hits - from.hits) * (end - from.accesses);
    const uint64_t hits = from.hits + static_cast<uint64_t>(part / (to->accesses - from.accesses));
    series.push_back({end - reached.accesses, hits - reached.hits});
    reached = {end, hits};
  }
  return series;
}

LiveFacts Meter::Facts() const {
  const double seconds = std::chrono::duration<double>(stopped_ - started_).count();
  return {.reads = after_.device_reads - before_->device_reads,
          .writes = after_.device_writes - before_->device_writes,
          .seconds = seconds,
          .accesses_per_second = Ratio(accesses_ - warmup_, seconds).value_or(0)};
}

}  // namespace libcache::replay
