#include "replay/sim/phases.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "plugins/support/status_macros.h"
#include "replay/sim/playback.h"
#include "replay/store/table.h"

namespace libcache::replay {
namespace {

double HarmonicNumber(uint64_t k) {
  constexpr uint64_t kLargestSummed = 10'000;
  if (k > kLargestSummed) return std::log(k) + std::numbers::egamma + 0.5 / k;
  double sum = 0;
  for (; k > 0; --k) sum += 1.0 / k;
  return sum;
}

class PhaseCounter final : public Player {
 public:
  PhaseCounter(const LoadedTrace& trace, uint64_t pages)
      : phases_{.capacity = pages, .count = 1},
        last_phase_(trace.workspace(), trace.kept_pages()) {}

  const Phases& phases() const { return phases_; }

  HitCount Play(std::span<const PageRun> runs) override {
    ForEachRun(runs, last_phase_.data(), [&](const PageRun& run) {
      for (PageId id = run.first_id; id != run.end_id(); ++id) Use(last_phase_[id]);
    });
    return {};
  }

 private:
  void Use(uint64_t& last_phase) {
    if (last_phase == phases_.count) return;
    if (pages_in_phase_ == phases_.capacity) {
      ++phases_.count;
      pages_in_phase_ = 0;
    }
    const bool stale = last_phase != 0 && last_phase + 1 == phases_.count;
    ++(stale ? phases_.stale_pages : phases_.clean_pages);
    ++pages_in_phase_;
    last_phase = phases_.count;
  }

  Phases phases_;
  uint64_t pages_in_phase_ = 0;
  Table<uint64_t> last_phase_;  // Counting from 1.
};

}  // namespace

double Phases::ExpectedMarkingMissesAtMost() const {
  return std::min<double>(clean_pages * HarmonicNumber(capacity), LruMissesAtMost());
}

absl::StatusOr<Phases> FindPhases(const LoadedTrace& trace, uint64_t pages) {
  if (trace.sampled() || trace.has_hints()) {
    return absl::InvalidArgumentError("phases bound nothing on a trace with hints or on a sample");
  }
  return CatchAsStatus([&]() -> absl::StatusOr<Phases> {
    PhaseCounter counter(trace, pages);
    RETURN_IF_ERROR(PlayTrace(trace, 0, counter, nullptr).status());
    return counter.phases();
  });
}

}  // namespace libcache::replay
