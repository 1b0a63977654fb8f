// How each policy did over a whole sweep.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "replay/sweep/outcome.h"

namespace libcache::replay {

// A case is one trace at one size, and every case weighs the same.
struct PolicySummary {
  std::string policy;
  uint64_t cases = 0;
  uint64_t worse_than_lru = 0;
  double mean_hit_rate = 0;

  // Over the cases where LRU is not optimal, since the others have no gap.
  uint64_t gap_cases = 0;
  std::optional<double> mean_gap_closed;
  std::optional<double> worst_gap_closed;
  std::string worst_trace;
  std::string worst_size;
};

// Best first, by mean gap closed.
std::vector<PolicySummary> Summarize(std::span<const TraceOutcome> outcomes);

}  // namespace libcache::replay
