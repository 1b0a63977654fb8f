#include "replay/sim/curve.h"

#include <algorithm>
#include <numeric>
#include <utility>

#include "plugins/support/status_macros.h"
#include "replay/opt/lru_stack.h"
#include "replay/opt/optimum_stack.h"
#include "replay/sim/playback.h"

namespace libcache::replay {

template <typename Stack>
class Curve::Recorder final : public Player {
 public:
  static absl::StatusOr<Tally> Record(Curve& curve, Progress* progress) {
    Recorder recorder(curve);
    return PlayTrace(*curve.trace_, curve.warmup_, recorder, progress);
  }

  HitCount Play(std::span<const PageRun> runs) override {
    stack_.Play(runs, curve_.hits_);
    return {};
  }

  void EndWarmup() override {
    if (curve_.warmup_ == 0) return;
    curve_.hits_ = DistanceCounts(curve_.trace_->workspace(), 0);  // Never two at once.
    curve_.hits_ = DistanceCounts(curve_.trace_->workspace(), curve_.trace_->kept_pages());
  }

  void EndInterval() override {
    uint64_t hits = 0;
    uint64_t next = 1;
    for (auto& [distance, hits_so_far] : curve_.hits_after_intervals_) {
      for (; next <= distance; ++next) hits += curve_.hits_.reads[next] + curve_.hits_.writes[next];
      hits_so_far.push_back(hits);
    }
  }

 private:
  explicit Recorder(Curve& curve)
      : curve_(curve), stack_(curve.trace_->workspace(), curve.trace_->kept_pages()) {}

  Curve& curve_;
  Stack stack_;
};

Curve::Curve(const LoadedTrace& trace, uint64_t warmup)
    : trace_(&trace), warmup_(warmup), hits_(trace.workspace(), trace.kept_pages()) {}

absl::StatusOr<Curve> Curve::Compute(const LoadedTrace& trace, Of kind, const SimOptions& options,
                                     std::span<const uint64_t> series_sizes) {
  if (kind == Of::kLru && !ExistsForLru(trace, options)) {
    return absl::FailedPreconditionError(
        "with shards or hints, lru must be simulated at each size");
  }
  return CatchAsStatus([&]() -> absl::StatusOr<Curve> {
    Curve curve(trace, options.warmup);
    for (const uint64_t pages : series_sizes) curve.hits_after_intervals_[curve.DistanceFor(pages)];
    const auto record =
        kind == Of::kLru ? Recorder<LruStack>::Record : Recorder<OptimumStack>::Record;
    ASSIGN_OR_RETURN(curve.played_, record(curve, options.progress));
    const auto accumulate = [](std::span<uint64_t> counts) {
      std::partial_sum(counts.begin(), counts.end(), counts.begin());
    };
    accumulate(curve.hits_.reads.span());
    if (curve.played_.writes != 0) accumulate(curve.hits_.writes.span());
    return curve;
  });
}

uint64_t Curve::DistanceFor(uint64_t pages) const {
  return std::min<uint64_t>(ScaleToSample(*trace_, pages), trace_->kept_pages());
}

Tally Curve::At(uint64_t pages) const {
  const uint64_t distance = DistanceFor(pages);
  Tally tally = {.accesses = played_.accesses,
                 .hits = hits_.reads[distance] + hits_.writes[distance],
                 .writes = played_.writes,
                 .write_hits = hits_.writes[distance]};
  if (const auto found = hits_after_intervals_.find(distance);
      found != hits_after_intervals_.end()) {
    tally.series = played_.series;
    for (size_t i = 0; i < tally.series.size(); ++i) {
      tally.series[i].hits = found->second[i] - (i > 0 ? found->second[i - 1] : 0);
    }
  }
  return ScaleToTrace(*trace_, warmup_, std::move(tally));
}

}  // namespace libcache::replay
