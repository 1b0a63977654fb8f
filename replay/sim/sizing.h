// Choosing sizes: the one that a hit rate needs, and those to draw a curve at.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "replay/sim/simulate.h"
#include "replay/store/loaded_trace.h"

namespace libcache::replay {

struct Sizing {
  std::optional<uint64_t> pages;  // None if first accesses alone miss too often.
  double hit_rate = 0;            // At that size, or else with unlimited memory.
};

// The smallest size at which `policy`, which may be "opt", reaches the hit rate. LRU and the
// optimum take one pass. Others are bisected, in about log2(distinct pages) simulations; as more
// memory can hurt them, the answer is then a size that is enough where one page less is not.
absl::StatusOr<Sizing> SmallestSize(const LoadedTrace& trace, const std::string& policy,
                                    double hit_rate, const SimOptions& options = {});

// The search itself, over any way to count the hits at a size.
absl::StatusOr<Sizing> BisectSize(const LoadedTrace& trace, double hit_rate,
                                  absl::FunctionRef<absl::StatusOr<Tally>(uint64_t)> count_at);

// Adds a warning if a size of `pages` holds too little of the sample to be trusted.
void WarnIfSampleIsRough(double sample_rate, uint64_t pages, std::vector<std::string>& warnings);

// Sizes to draw a curve at, rising to `distinct_pages`: so many, evenly spaced, or a selection that
// is closer at the small end. Both are fewer where the pages are.
std::vector<uint64_t> EvenSizes(uint64_t distinct_pages, uint64_t count);
std::vector<uint64_t> OverviewSizes(uint64_t distinct_pages);

}  // namespace libcache::replay
