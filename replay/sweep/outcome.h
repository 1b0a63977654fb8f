// The work of a sweep on one trace, and what comes of it.
#pragma once

#include <chrono>
#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "replay/compare/report.h"
#include "replay/sim/amount.h"
#include "replay/trace/reader.h"

namespace libcache::replay {

struct SweepSettings {
  struct Size {
    std::string text;
    Amount amount;
  };

  TraceOptions source;  // Without paths.
  std::vector<std::string> policies;
  std::vector<Size> sizes;
  Amount warmup;
  uint64_t seed = 0;
  uint64_t shards = 1;
  double sample_rate = 1;
  // Spells out all of the above: sweeps with the same text give the same results.
  std::string as_text;

  uint64_t threads = 1;
  uint64_t memory_bytes = 0;  // Shared by the traces in progress.
  std::chrono::seconds timeout{0};
};

struct TraceOutcome {
  static constexpr const char* kLineVersion = "cache-replay-outcome-1";

  struct Row {
    std::string size;  // As the user spelled it.
    Result result;

    void ForEachField(auto& visit) {
      visit(size, result.policy, result.pages, result.shards, result.faults, result.tally,
            result.optimum, result.lru ? *result.lru : result.lru.emplace());
    }
  };

  std::string key;  // Of the trace and the settings that this is the outcome of.
  TraceFacts facts;
  std::vector<Row> rows;
  std::vector<Failure> failures;  // One that names no policy is of the whole trace.
  std::vector<std::string> warnings;

  // Hits over time and the trace's name are left out.
  void ForEachField(auto& visit) {
    visit(key, facts.format, facts.requests, facts.accesses, facts.distinct_pages, facts.page_size,
          facts.skipped_records, facts.sample_rate, rows, failures, warnings);
  }
};

// The outcome's key is left empty.
TraceOutcome SimulateTraceFile(const std::string& path, const SweepSettings& settings,
                               uint64_t threads, uint64_t memory_bytes);

// An error that names the traces and policies that failed, if any did.
absl::Status StatusOfSweep(std::span<const TraceOutcome> outcomes);

}  // namespace libcache::replay
