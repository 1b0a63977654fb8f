// Reports with hit counts chosen by the test.
#pragma once

#include <string>
#include <vector>

#include "replay/compare/report.h"

namespace libcache::replay {

// Of 1000 accesses, in two halves.
inline Tally TallyOf(uint64_t hits) {
  return {.accesses = 1000, .hits = hits, .series = {{500, hits / 2}, {500, hits - hits / 2}}};
}

struct SampleSize {
  uint64_t pages;
  uint64_t optimum;
  uint64_t lru;
  std::vector<uint64_t> hits;  // By policy.
};

// A page is 1 KiB.
inline Report SampleReport(const std::vector<std::string>& policies,
                           const std::vector<SampleSize>& sizes) {
  Report report = {.command = "sim", .trace = {"sample", "csv", 1000, 1000, 500, 1024}};
  for (size_t i = 0; i < policies.size(); ++i) {
    for (const SampleSize& size : sizes) {
      report.results.push_back({policies[i], size.pages, 1, TallyOf(size.hits[i]),
                                TallyOf(size.optimum), TallyOf(size.lru)});
    }
  }
  return report;
}

}  // namespace libcache::replay
