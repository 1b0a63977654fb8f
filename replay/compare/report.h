// What a command found: plain data, which every output format is written from.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "replay/sim/result.h"
#include "replay/sim/sizing.h"

namespace libcache::replay {

struct TraceFacts {
  std::string name;
  std::string format;
  uint64_t requests = 0;
  uint64_t accesses = 0;
  uint64_t distinct_pages = 0;
  uint64_t page_size = 4096;
  uint64_t skipped_records = 0;
  double sample_rate = 1;
};

// How much cache each policy needs for a hit rate.
struct Target {
  struct Need {
    std::string policy;
    Sizing sizing;
  };

  double hit_rate = 0;
  std::vector<Need> needs;  // The optimum's too.
};

struct Failure {
  std::string policy;
  std::string message;  // Names the policy.

  void ForEachField(auto& visit) { visit(policy, message); }
};

struct Report {
  std::string command;
  TraceFacts trace;
  uint64_t warmup = 0;
  uint64_t seed = 0;
  std::vector<Result> results;
  std::optional<Target> target;
  std::vector<Field> extra_fields;    // About the whole report.
  std::vector<Failure> failures;      // Of policies that lack results.
  std::vector<std::string> warnings;  // For standard error.
};

}  // namespace libcache::replay
