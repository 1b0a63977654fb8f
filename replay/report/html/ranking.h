// A report's results, arranged for comparing policies and choosing one.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "replay/compare/report.h"

namespace libcache::replay {

struct RankedPolicy {
  std::string policy;
  std::map<uint64_t, Result> by_pages;  // Not empty.
  std::optional<double> mean_gap_closed;

  const Result* At(uint64_t pages) const;
};

struct PolicyRanking {
  // Without a target, the size to choose is the smallest with at most this share more misses than
  // the fewest at any size.
  static constexpr double kMissesSlack = 0.1;

  std::vector<uint64_t> sizes;  // In pages, ascending.
  std::map<uint64_t, Tally> optimum;
  // Best first. LRU is among them wherever the results know it, and the optimum never.
  std::vector<RankedPolicy> policies;

  // Set unless there are no policies: the measured size that is nearest the advice, and the
  // index of the policy advised.
  uint64_t chosen_pages = 0;
  size_t chosen = 0;
  // The least memory that meets the report's target, if any policy can.
  std::optional<Target::Need> cheapest;

  const RankedPolicy* Find(const std::string& policy) const;
  // The result with the fewest misses at any size. There must be a policy.
  const Result& Best() const;
  // Up to `count` sizes, spread over the range, with the chosen one among them.
  std::vector<uint64_t> SomeSizes(size_t count) const;
};

PolicyRanking RankPolicies(const Report& report);

}  // namespace libcache::replay
