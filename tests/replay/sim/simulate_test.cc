#include "replay/sim/simulate.h"

#include <memory>

#include "plugins/host/model_cache.h"
#include "plugins/host/sharding.h"
#include "replay/sim/phases.h"
#include "tests/replay/traces.h"

namespace libcache::replay {
namespace {

Tally Simulated(const LoadedTrace& trace, const std::string& policy, uint64_t pages,
                const SimOptions& options = {}) {
  return Must(Simulate(trace, Must(PolicySpec::Parse(policy)), pages, options)).tally;
}

// One access at a time, by real keys, through the plugin interface.
Tally Modelled(const Requests& requests, const std::string& policy, uint64_t pages,
               const SimOptions& options) {
  const Sharding sharding(pages, options.shards);
  std::vector<std::unique_ptr<ModelCache>> shards(sharding.count());
  for (uint32_t i = 0; i < shards.size(); ++i) {
    shards[i] =
        Must(ModelCache::Create(Must(PolicySpec::Parse(policy)), sharding.CapacityOf(i, pages),
                                Sharding::SeedOf(i, options.seed)));
  }
  const std::vector<Access> accesses = PageAccessesOf(requests);
  return CountHits(accesses, options.warmup, [&](size_t i) {
    ModelCache& shard = *shards[sharding.ShardOf(accesses[i].key)];
    const bool resident = shard.Find(accesses[i].key) != kNoSlot;
    if (!resident || accesses[i].hint != LIBCACHE_HINT_PREFETCH) shard.Touch(accesses[i]);
    return resident;
  });
}

TEST(Simulate, GivesTheWorkedExamples) {
  const LoadedTrace trace =
      Loaded(SinglePages({1, 3, 3, 5, 4, 3, 2, 5, 2, 1, 1, 3, 2, 3, 1, 3, 3, 5, 3, 5, 2, 1}));
  EXPECT_EQ(Simulated(trace, "fifo", 3).misses(), 10);
  EXPECT_EQ(Simulated(trace, "lru", 3).misses(), 11);
  EXPECT_EQ(Simulated(trace, "clock", 3).misses(), 10);
}

TEST(Simulate, MarkingMissesHkInKOnACycle) {
  const LoadedTrace trace = Loaded(Requests(5000, {.pages = 11}));
  EXPECT_NEAR(1 - Simulated(trace, "marking", 10).hit_rate(), 2.929 / 10, 0.01);
}

TEST(Simulate, DecidesLikeACacheOfRealKeys) {
  for (uint64_t seed = 0; seed < 4; ++seed) {
    const Requests requests = RandomRequests(
        {.requests = 400, .pages = 400, .longest = 20, .volumes = 2, .hints = seed >= 2}, seed);
    const LoadedTrace trace = Loaded(requests);
    const SimOptions options = {.warmup = 333, .seed = seed, .shards = seed % 2 == 0 ? 1U : 4U};
    for (const std::string& policy : BuiltinPolicyNames()) {
      EXPECT_EQ(WithoutSeries(Simulated(trace, policy, 203, options)),
                Modelled(requests, policy, 203, options))
          << policy << ", seed " << seed;
    }
  }
}

TEST(Simulate, APrefetchLoadsItsPageAndIsNotCounted) {
  const LoadedTrace trace = Loaded({{.first_page = 7, .pages = 2, .hint = LIBCACHE_HINT_PREFETCH},
                                    {.first_page = 8, .pages = 2}});
  EXPECT_EQ(trace.accesses(), 2);
  EXPECT_EQ(WithoutSeries(Simulated(trace, "lru", 2)), (Tally{.accesses = 2, .hits = 1}));
}

TEST(Simulate, AnAbsurdSizeCostsNoMoreThanTheTrace) {
  const LoadedTrace trace = Loaded(RandomRequests({}, 1));
  for (const uint64_t shards : {1, 0}) {
    EXPECT_EQ(Simulated(trace, "arc", uint64_t{1} << 42, {.shards = shards}).misses(),
              trace.distinct_pages());
  }
  EXPECT_EQ(Must(SimulateOptimum(trace, uint64_t{1} << 42)).misses(), trace.distinct_pages());
}

TEST(Simulate, TheSeriesShowsWhenTheHitsCame) {
  Requests requests(1000);
  for (uint64_t i = 0; i < 300; ++i) requests[i].first_page = 299 - i;
  const Tally tally = Simulated(Loaded(requests), "fifo", 5);
  ASSERT_EQ(tally.series.size(), 100);
  for (size_t i = 0; i < 100; ++i) {
    EXPECT_EQ(tally.series[i], (Tally::Interval{.accesses = 10, .hits = i < 30 ? 0U : 10U})) << i;
  }
}

TEST(Simulate, RefusesAWarmupThatLeavesNothing) {
  const LoadedTrace trace = Loaded(SinglePages({1, 1}));
  EXPECT_EQ(Must(SimulateOptimum(trace, 1, {.warmup = 1})).misses(), 0);
  EXPECT_ERROR(SimulateOptimum(trace, 1, {.warmup = 2}), "leaves nothing to count");
}

TEST(Simulate, ASampleEstimatesTheWholeTrace) {
  const Requests requests = RandomRequests({.requests = 8000, .pages = 20'000, .longest = 64}, 1);
  const LoadedTrace whole = Loaded(requests);
  const LoadedTrace sample = Loaded(requests, {.sample_rate = 0.05});
  EXPECT_NEAR(sample.kept_pages(), whole.kept_pages() * 0.05, 20);
  for (const char* policy : {"lru", "s3fifo"}) {
    const Tally exact = Simulated(whole, policy, 8000, {.warmup = 10'000});
    const Tally estimate = Simulated(sample, policy, 8000, {.warmup = 10'000});
    EXPECT_EQ(estimate.accesses, exact.accesses);
    EXPECT_NEAR(estimate.hit_rate(), exact.hit_rate(), 0.015) << policy;
    EXPECT_NEAR(*estimate.write_hit_rate(), *exact.write_hit_rate(), 0.02) << policy;
  }
}

TEST(Phases, AreCountedAsDefined) {
  // 1 2 3 2 | 4 3 4 1 | 2 3 4
  const Phases phases = Must(FindPhases(Loaded(SinglePages({1, 2, 3, 2, 4, 3, 4, 1, 2, 3, 4})), 3));
  EXPECT_EQ(phases.count, 3);
  EXPECT_EQ(phases.clean_pages, 3 + 1 + 1);
  EXPECT_EQ(phases.stale_pages, 0 + 2 + 2);
}

TEST(Phases, BoundTheMisses) {
  for (uint64_t seed = 0; seed < 20; ++seed) {
    const LoadedTrace trace =
        Loaded(seed == 0 ? Requests(500, {.pages = 21}) : RandomRequests({.pages = 25}, seed));
    const uint64_t pages = 20 - seed;
    const Phases phases = Must(FindPhases(trace, pages));
    EXPECT_GE(Must(SimulateOptimum(trace, pages)).misses(), phases.OptimumMissesAtLeast());
    EXPECT_LE(Simulated(trace, "lru", pages).misses(), phases.LruMissesAtMost());
    double mean = 0;
    for (uint64_t i = 0; i < 10; ++i) {
      mean += Simulated(trace, "marking", pages, {.seed = i}).misses() / 10.0;
    }
    EXPECT_LE(mean, phases.ExpectedMarkingMissesAtMost() + 1e-6) << seed;
  }
}

}  // namespace
}  // namespace libcache::replay
