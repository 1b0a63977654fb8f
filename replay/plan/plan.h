// How many hosts a trace's volumes need, if each gets a cache of its own that meets a hit rate.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "replay/plan/first_fit.h"
#include "replay/sim/amount.h"
#include "replay/store/loaded_trace.h"
#include "replay/trace/reader.h"

namespace libcache::replay {

struct PlanOptions {
  TraceOptions source;
  LoadOptions load;
  std::string policy = "lru";
  double hit_rate = 0;
  uint64_t host_pages = 1;
  PackingOrder order = PackingOrder::kLargestFirst;
  Amount warmup;  // Of each volume's own accesses.
  uint64_t shards = 1;
  uint64_t threads = 1;
};

struct PlannedVolume {
  std::string name;
  uint64_t accesses = 0;
  uint64_t distinct_pages = 0;
  std::optional<uint64_t> pages;   // What it needs. None if no size reaches the target.
  std::optional<double> hit_rate;  // With that, or else with any amount. None after an error.
  std::optional<uint64_t> host;    // Counted from 1. None if it was not placed.
  std::string error;
};

struct Plan {
  TraceSummary trace;
  std::vector<PlannedVolume> volumes;  // In order of first appearance.
  std::vector<Bin> hosts;              // In pages. Their items are indices of `volumes`.
  uint64_t hosts_lower_bound = 0;
};

// A volume that cannot be measured gets an error of its own, and the others are still placed.
absl::StatusOr<Plan> MakePlan(const PlanOptions& options);

// An error that names the volumes that could not be measured, if there are any.
absl::Status StatusOfVolumes(const Plan& plan);

}  // namespace libcache::replay
