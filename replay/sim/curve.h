// The hits of LRU or of the optimum at every size, from one pass.
#pragma once

#include <cstdint>
#include <map>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "replay/opt/distance_counts.h"
#include "replay/sim/simulate.h"
#include "replay/sim/tally.h"
#include "replay/store/loaded_trace.h"

namespace libcache::replay {

// It refers to its trace. At each size it equals Simulate or SimulateOptimum.
class Curve {
 public:
  enum class Of { kLru, kOptimum };

  // Shards and hints stop LRU from being a stack algorithm.
  static bool ExistsForLru(const LoadedTrace& trace, const SimOptions& options) {
    return options.shards == 1 && !trace.has_hints();
  }

  // Only the `series_sizes` get a Tally::series, which costs a sweep of the histogram an interval.
  static absl::StatusOr<Curve> Compute(const LoadedTrace& trace, Of kind,
                                       const SimOptions& options = {},
                                       std::span<const uint64_t> series_sizes = {});

  Tally At(uint64_t pages) const;

 private:
  template <typename Stack>
  class Recorder;

  Curve(const LoadedTrace& trace, uint64_t warmup);

  uint64_t DistanceFor(uint64_t pages) const;

  const LoadedTrace* trace_;
  uint64_t warmup_;
  DistanceCounts hits_;  // Once computed, of all distances up to each.
  Tally played_;         // Without hits.
  std::map<uint64_t, std::vector<uint64_t>> hits_after_intervals_;  // By distance.
};

}  // namespace libcache::replay
