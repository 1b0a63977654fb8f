// Counts the hits of one policy, or of the optimum, at one size.
#pragma once

#include <cstdint>
#include <string>

#include "absl/status/statusor.h"
#include "plugins/host/policy_spec.h"
#include "replay/sim/tally.h"
#include "replay/store/loaded_trace.h"
#include "replay/support/progress.h"

namespace libcache::replay {

// Stands for the optimum in a list of policies.
inline constexpr const char* kOptimumName = "opt";

struct SimOptions {
  uint64_t warmup = 0;  // Accesses that are played but not counted.
  uint64_t seed = 0;
  uint64_t shards = 1;  // 0 is the cache's default for the size.
  Progress* progress = nullptr;
};

struct Simulation {
  Tally tally;
  uint64_t faults = 0;  // How often the policy broke its contract and was overruled.
  std::string first_fault;

  void ForEachField(auto& visit) { visit(tally, tally.series, faults, first_fault); }
};

// Sizes are in pages, at least 1, and of the whole trace even if it is sampled. Memory follows the
// size only up to the trace's distinct pages.
absl::StatusOr<Simulation> Simulate(const LoadedTrace& trace, const PolicySpec& policy,
                                    uint64_t pages, const SimOptions& options = {});

// Shards and the seed make no difference to it.
absl::StatusOr<Tally> SimulateOptimum(const LoadedTrace& trace, uint64_t pages,
                                      const SimOptions& options = {});

}  // namespace libcache::replay
