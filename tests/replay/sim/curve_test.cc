#include "replay/sim/curve.h"

#include "replay/sim/sizing.h"
#include "tests/replay/traces.h"

namespace libcache::replay {
namespace {

void ExpectCurvesEqualSimulation(const LoadedTrace& trace, const std::vector<uint64_t>& sizes,
                                 uint64_t warmup) {
  const SimOptions options = {.warmup = warmup};
  const Curve optimum = Must(Curve::Compute(trace, Curve::Of::kOptimum, options, sizes));
  for (const uint64_t pages : sizes) {
    ASSERT_EQ(optimum.At(pages), Must(SimulateOptimum(trace, pages, options))) << pages;
  }
  if (trace.has_hints()) return;
  const Curve lru = Must(Curve::Compute(trace, Curve::Of::kLru, options, sizes));
  const PolicySpec spec = Must(PolicySpec::Parse("lru"));
  for (const uint64_t pages : sizes) {
    ASSERT_EQ(lru.At(pages), Must(Simulate(trace, spec, pages, options)).tally) << pages;
  }
}

TEST(Curve, EqualsSimulationAtEverySize) {
  for (uint64_t seed = 0; seed < 24; ++seed) {
    SCOPED_TRACE(seed);
    const uint32_t longest = 1 + seed % 3 * 10;
    const LoadedTrace trace =
        Loaded(RandomRequests({.pages = 50, .longest = longest, .hints = seed % 4 == 3}, seed));
    const uint64_t beyond = trace.distinct_pages() + 2;
    ExpectCurvesEqualSimulation(trace, EvenSizes(beyond, beyond), seed % 2 * 101);
  }
}

TEST(Curve, StaysExactWhenTimeIsRenumbered) {
  const TraceShape shapes[] = {{.requests = 50'000, .pages = 12, .longest = 1},
                               {.requests = 50'000, .pages = 2000, .longest = 1},
                               {.requests = 9000, .pages = 300, .longest = 10, .hints = true},
                               {.requests = 600, .pages = 500, .longest = 200, .volumes = 2},
                               {.requests = 25, .pages = 2000, .longest = 9000}};
  for (const TraceShape& shape : shapes) {
    SCOPED_TRACE(shape.pages);
    const LoadedTrace trace = Loaded(RandomRequests(shape, shape.pages));
    ExpectCurvesEqualSimulation(trace, OverviewSizes(trace.distinct_pages()), 1234);
  }
}

TEST(Curve, EqualsSimulationOnASample) {
  const LoadedTrace trace = Loaded(RandomRequests({.pages = 900}, 1), {.sample_rate = 0.3});
  ExpectCurvesEqualSimulation(trace, {1, 10, 100, 5000}, 50);
}

TEST(Curve, DoesNotExistForLruWithHintsOrShards) {
  const LoadedTrace hinted = Loaded(RandomRequests({.hints = true}, 1));
  EXPECT_ERROR(Curve::Compute(hinted, Curve::Of::kLru), "must be simulated");
  const LoadedTrace plain = Loaded(RandomRequests({}, 1));
  EXPECT_ERROR(Curve::Compute(plain, Curve::Of::kLru, {.shards = 2}), "must be simulated");
}

TEST(SmallestSize, IsEnoughWhereOnePageLessIsNot) {
  const LoadedTrace trace = Loaded(RandomRequests({.requests = 2000, .pages = 500}, 3));
  for (const std::string policy : {"opt", "lru", "fifo", "s3fifo"}) {
    for (const SimOptions& options : {SimOptions{.warmup = 500}, SimOptions{.shards = 4}}) {
      const auto rate_at = [&](uint64_t pages) {
        if (policy == "opt") return Must(SimulateOptimum(trace, pages, options)).hit_rate();
        return Must(Simulate(trace, Must(PolicySpec::Parse(policy)), pages, options))
            .tally.hit_rate();
      };
      for (const double target : {0.6, rate_at(1'000'000)}) {
        const Sizing sizing = Must(SmallestSize(trace, policy, target, options));
        ASSERT_TRUE(sizing.pages.has_value()) << policy;
        EXPECT_EQ(rate_at(*sizing.pages), sizing.hit_rate) << policy;
        EXPECT_GE(sizing.hit_rate, target) << policy;
        EXPECT_LT(rate_at(*sizing.pages - 1), target) << policy;
      }
    }
  }
}

TEST(SmallestSize, SaysHowFarMemoryGoesWhenTheTargetIsOutOfReach) {
  const Sizing sizing = Must(SmallestSize(Loaded(SinglePages({1, 2, 3, 1})), "clock", 0.5));
  EXPECT_EQ(sizing.pages, std::nullopt);
  EXPECT_EQ(sizing.hit_rate, 0.25);
}

}  // namespace
}  // namespace libcache::replay
