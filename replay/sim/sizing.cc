#include "replay/sim/sizing.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/str_format.h"
#include "plugins/host/sharding.h"
#include "plugins/support/status_macros.h"
#include "replay/sim/curve.h"

namespace libcache::replay {

absl::StatusOr<Sizing> BisectSize(const LoadedTrace& trace, double hit_rate,
                                  absl::FunctionRef<absl::StatusOr<Tally>(uint64_t)> count_at) {
  uint64_t too_small = 0;
  uint64_t enough = trace.distinct_pages();
  ASSIGN_OR_RETURN(Tally best, count_at(enough));
  if (best.hit_rate() < hit_rate) {
    // Shards fill unevenly. At this size, any one of them could hold every page.
    too_small = std::exchange(enough, enough * Sharding::kMaxShards);
    ASSIGN_OR_RETURN(best, count_at(enough));
    if (best.hit_rate() < hit_rate) return Sizing{.hit_rate = best.hit_rate()};
  }
  while (enough - too_small > 1) {
    const uint64_t pages = too_small + (enough - too_small) / 2;
    ASSIGN_OR_RETURN(Tally tally, count_at(pages));
    if (tally.hit_rate() < hit_rate) {
      too_small = pages;
    } else {
      enough = pages;
      best = std::move(tally);
    }
  }
  return Sizing{.pages = enough, .hit_rate = best.hit_rate()};
}

absl::StatusOr<Sizing> SmallestSize(const LoadedTrace& trace, const std::string& policy,
                                    double hit_rate, const SimOptions& options) {
  const bool optimum = CanonicalPolicy(policy) == kOptimumName;
  if (optimum || (CanonicalPolicy(policy) == "lru" && Curve::ExistsForLru(trace, options))) {
    const Curve::Of kind = optimum ? Curve::Of::kOptimum : Curve::Of::kLru;
    ASSIGN_OR_RETURN(const Curve curve, Curve::Compute(trace, kind, options));
    return BisectSize(trace, hit_rate,
                      [&](uint64_t pages) -> absl::StatusOr<Tally> { return curve.At(pages); });
  }
  ASSIGN_OR_RETURN(const PolicySpec spec, PolicySpec::Parse(policy));
  return BisectSize(trace, hit_rate, [&](uint64_t pages) -> absl::StatusOr<Tally> {
    ASSIGN_OR_RETURN(Simulation simulation, Simulate(trace, spec, pages, options));
    return std::move(simulation.tally);
  });
}

void WarnIfSampleIsRough(double sample_rate, uint64_t pages, std::vector<std::string>& warnings) {
  // Below this, rounding and chance in the sample dominate.
  constexpr double kFewestSampledPages = 25;
  const double fewest_pages = std::round(kFewestSampledPages / sample_rate);
  if (sample_rate == 1 || static_cast<double>(pages) >= fewest_pages) return;
  warnings.push_back(absl::StrFormat(
      "at this --sample rate, sizes under %.0f pages give rough estimates", fewest_pages));
}

std::vector<uint64_t> EvenSizes(uint64_t distinct_pages, uint64_t count) {
  std::vector<uint64_t> sizes(std::min(count, distinct_pages));
  for (size_t i = 0; i < sizes.size(); ++i) {
    sizes[i] = static_cast<__uint128_t>(distinct_pages) * (i + 1) / sizes.size();
  }
  return sizes;
}

std::vector<uint64_t> OverviewSizes(uint64_t distinct_pages) {
  std::vector<uint64_t> sizes;
  for (const uint64_t per_mille :
       {1, 2, 5, 10, 20, 30, 50, 75, 100, 150, 200, 250, 300, 400, 500, 600, 700, 800, 900, 1000}) {
    const uint64_t pages = std::max<uint64_t>(distinct_pages * per_mille / 1000, 1);
    if (sizes.empty() || sizes.back() != pages) sizes.push_back(pages);
  }
  return sizes;
}

}  // namespace libcache::replay
