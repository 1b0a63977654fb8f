#include <bit>

#include "replay/sim/simulate.h"
#include "tests/replay/traces.h"

namespace libcache::replay {
namespace {

// Tries every choice of victim. Pages are below 32, so a cache's contents are a bit mask.
uint64_t FewestPossibleMisses(const Requests& requests, int capacity) {
  std::map<uint32_t, uint64_t> best = {{0, 0}};
  for (const libcache_access& access : PageAccessesOf(requests)) {
    const uint32_t page = 1U << access.key;
    std::map<uint32_t, uint64_t> next;
    const auto reach = [&](uint32_t contents, uint64_t misses) {
      uint64_t& known = next.try_emplace(contents, misses).first->second;
      known = std::min(known, misses);
    };
    for (const auto& [contents, misses] : best) {
      const bool counted_miss = (contents & page) == 0 && access.hint != LIBCACHE_HINT_PREFETCH;
      if (std::popcount(contents | page) <= capacity) {
        reach(contents | page, misses + counted_miss);
        continue;
      }
      for (uint32_t victims = contents; victims != 0; victims &= victims - 1) {
        reach((contents ^ (victims & -victims)) | page, misses + counted_miss);
      }
    }
    best = std::move(next);
  }
  uint64_t fewest = UINT64_MAX;
  for (const auto& [contents, misses] : best) fewest = std::min(fewest, misses);
  return fewest;
}

TEST(Optimum, GivesTheWorkedExamples) {
  const auto misses = [](const std::vector<uint64_t>& pages) {
    return Must(SimulateOptimum(Loaded(SinglePages(pages)), 3)).misses();
  };
  EXPECT_EQ(misses({1, 2, 3, 2, 4, 3, 4, 1, 2, 3, 4}), 5);
  EXPECT_EQ(misses({1, 3, 3, 5, 4, 3, 2, 5, 2, 1, 1, 3, 2, 3, 1, 3, 3, 5, 3, 5, 2, 1}), 8);
}

TEST(Optimum, MissesOnceInKOnACycle) {
  const LoadedTrace trace = Loaded(Requests(101, {.pages = 11}));
  EXPECT_EQ(Must(SimulateOptimum(trace, 10, {.warmup = 11})).misses(), 100 * 11 / 10);
}

TEST(Optimum, EqualsBruteForceWithAndWithoutPrefetches) {
  for (uint64_t seed = 0; seed < 150; ++seed) {
    const Requests requests =
        RandomRequests({.requests = 16, .pages = 6, .longest = 3, .hints = seed % 2 == 1}, seed);
    const LoadedTrace trace = Loaded(requests);
    for (int pages = 1; pages <= 5; ++pages) {
      ASSERT_EQ(Must(SimulateOptimum(trace, pages)).misses(), FewestPossibleMisses(requests, pages))
          << "seed " << seed << ", " << pages << " pages";
    }
  }
}

// These traces outlast the window of times several times over.
TEST(Optimum, HitsOnTheSameAccessesAsBelady) {
  const TraceShape shapes[] = {{.requests = 20'000, .pages = 50, .longest = 1},
                               {.requests = 4000, .pages = 60, .longest = 10, .volumes = 3},
                               {.requests = 300, .pages = 200, .longest = 150},
                               {.requests = 6, .pages = 3000, .longest = 9000}};
  uint64_t seed = 0;
  for (const TraceShape& shape : shapes) {
    const Requests requests = RandomRequests(shape, ++seed);
    const LoadedTrace trace = Loaded(requests);
    for (const uint64_t percent : {0, 10, 40, 80}) {
      const uint64_t pages = 1 + trace.distinct_pages() * percent / 100;
      const uint64_t warmup = percent * 37;
      EXPECT_EQ(WithoutSeries(Must(SimulateOptimum(trace, pages, {.warmup = warmup}))),
                Belady(requests, pages, warmup))
          << "seed " << seed << ", " << pages << " pages";
    }
  }
}

TEST(Optimum, IsNeverBeaten) {
  for (uint64_t seed = 0; seed < 12; ++seed) {
    const LoadedTrace trace =
        Loaded(RandomRequests({.pages = 150, .volumes = 2, .hints = seed % 2 == 1}, seed));
    const uint64_t pages = 1 + seed * seed;
    const uint64_t fewest = Must(SimulateOptimum(trace, pages)).misses();
    for (const std::string& name : BuiltinPolicyNames()) {
      const SimOptions options = {.seed = seed, .shards = 1 + seed % 3};
      EXPECT_GE(Must(Simulate(trace, Must(PolicySpec::Parse(name)), pages, options)).tally.misses(),
                fewest)
          << name << ", seed " << seed;
    }
  }
}

}  // namespace
}  // namespace libcache::replay
