// Simulates policies at several sizes, beside LRU and the optimum.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "replay/compare/report.h"
#include "replay/store/loaded_trace.h"

namespace libcache::replay {

struct Comparison {
  std::vector<std::string> policies;  // "opt" is one too.
  std::vector<uint64_t> sizes;        // In pages.
  uint64_t warmup = 0;                // In accesses.
  uint64_t seed = 0;
  uint64_t shards = 1;   // 0 is the cache's default for each size.
  uint64_t threads = 1;  // Fewer run if the trace's workspace is too small for so many.
  bool show_progress = false;

  // Reads LRU and the optimum off their curves: the same counts, sooner if the sizes are many.
  bool use_curves = false;
  bool curves_need_series = false;

  uint64_t seeds = 1;  // More add the "seeds." fields, over seed, seed + 1 and so on.
  bool phases = false;
  std::optional<double> target_hit_rate;
};

// The results come by policy and then by size, as given. A policy that fails is listed in
// Report::failures and costs only its own results. The counts do not depend on the threads.
absl::StatusOr<Report> Compare(const LoadedTrace& trace, const Comparison& comparison);

// An error that names the report's failures, if it has any.
absl::Status StatusOfFailures(const Report& report);

// The name is left empty.
TraceFacts FactsOf(const LoadedTrace& trace);

}  // namespace libcache::replay
