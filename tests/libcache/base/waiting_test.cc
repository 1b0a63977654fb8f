#include <algorithm>
#include <cmath>
#include <numeric>

#include "libcache/base/rent_or_buy.h"
#include "libcache/base/wait_rule.h"
#include "libcache/c.h"
#include "tests/support/cache.h"

namespace libcache::test {
namespace {

using internal::WaitRule;

constexpr int kSleepCost = WaitRule::kSteps;  // So that a step is a nanosecond.

struct Ratios {
  double worst = 0;
  double expected = 0;  // At the worst duration, like the next.
  double tail = 0;      // The probability of exceeding a given ratio.
};

Ratios RatiosOfPlan(const internal::PurchasePlan& plan, double tail_ratio) {
  const int b = plan.size();
  Ratios ratios;
  for (int duration = 1; duration <= 2 * b; ++duration) {
    double expected = 0;
    double tail = 0;
    for (int t = 1; t <= b; ++t) {
      const double ratio = 1.0 * (t <= duration ? t - 1 + b : duration) / std::min(duration, b);
      expected += plan[t - 1] * ratio;
      if (ratio > tail_ratio) tail += plan[t - 1];
    }
    ratios.expected = std::max(ratios.expected, expected);
    ratios.tail = std::max(ratios.tail, tail);
  }
  EXPECT_NEAR(std::accumulate(plan.begin(), plan.end(), 0.0), 1, 1e-9);
  return ratios;
}

TEST(RentOrBuy, TheClassicPlansHaveTheirKnownRatios) {
  EXPECT_DOUBLE_EQ(RatiosOfPlan(internal::BreakEvenPlan(10), 2).expected, 2 - 1.0 / 10);
  const Ratios randomized = RatiosOfPlan(internal::RandomizedPlan(1000), 2);
  EXPECT_NEAR(randomized.expected, std::exp(1) / (std::exp(1) - 1), 0.001);
  EXPECT_NEAR(randomized.tail, 0.3775, 0.001);
}

TEST(RentOrBuy, TheTailBoundedPlanSolvesItsLinearProgramme) {
  struct Case {
    uint32_t b;
    double ratio, probability;
    double optimum;  // From GLPK 5.0's simplex, with purchases and durations up to 3b.
  };
  for (const Case& c : {Case{10, 2, 0, 1.81818182}, Case{10, 2.5, 0.05, 1.61075744},
                        Case{100, 2, 0.01, 1.96090197}, Case{100, 2, 0.05, 1.88642431},
                        Case{100, 2, 0.2, 1.65764286}, Case{100, 2, 0.5, 1.57736753},
                        Case{100, 3, 0, 1.67219577}, Case{100, 5, 0.05, 1.58571423}}) {
    const Ratios ratios =
        RatiosOfPlan(internal::TailBoundedPlan(c.b, c.ratio, c.probability), c.ratio);
    EXPECT_NEAR(ratios.expected, c.optimum, 1e-7);
    EXPECT_LE(ratios.tail, c.probability + 1e-9);
  }
}

// Each look at the condition takes a nanosecond.
struct SimulatedClock {
  static inline int64_t time = 0;
  static std::chrono::nanoseconds now() { return std::chrono::nanoseconds(time); }
};

Ratios RatiosOfWaits(WaitStrategy strategy, const std::vector<int>& durations, int trials) {
  const WaitRule rule({.strategy = strategy, .sleep_cost_ns = kSleepCost});
  Ratios ratios;
  for (const int duration : durations) {
    double sum = 0;
    double over = 0;
    for (int trial = 0; trial < trials; ++trial) {
      SimulatedClock::time = -1;
      const bool ended =
          rule.SpinUntil<SimulatedClock>([&] { return ++SimulatedClock::time >= duration; });
      const double cost = SimulatedClock::time + (ended ? 0 : kSleepCost);
      const double ratio = cost / std::min(duration, kSleepCost);
      ratios.worst = std::max(ratios.worst, ratio);
      sum += ratio;
      over += ratio > 2 ? 1 : 0;
    }
    ratios.expected = std::max(ratios.expected, sum / trials);
    ratios.tail = std::max(ratios.tail, over / trials);
  }
  return ratios;
}

TEST(WaitRuleTest, KeepsItsRatiosOnASimulatedClock) {
  std::vector<int> every(1000);
  std::iota(every.begin(), every.end(), 1);
  EXPECT_DOUBLE_EQ(RatiosOfWaits(WaitStrategy::kBreakEven, every, 1).worst, 2 - 1.0 / kSleepCost);
  EXPECT_EQ(RatiosOfWaits(WaitStrategy::kSpin, every, 1).worst, 1000 / kSleepCost);
  EXPECT_EQ(RatiosOfWaits(WaitStrategy::kSleep, every, 1).worst, kSleepCost);

  const std::vector<int> some = {25, 49, 70, 100, 1000};
  const Ratios randomized = RatiosOfWaits(WaitStrategy::kRandomized, some, 4000);
  EXPECT_NEAR(randomized.expected, 1.577, 0.07);
  EXPECT_NEAR(randomized.tail, 0.37, 0.03);
  const Ratios bounded = RatiosOfWaits(WaitStrategy::kTailBounded, some, 4000);
  EXPECT_NEAR(bounded.expected, 1.886, 0.03);
  EXPECT_NEAR(bounded.tail, 0.05, 0.015);
}

TEST(WaitRuleTest, TheCostOfSleepingIsGivenOrMeasuredOnce) {
  EXPECT_EQ(WaitRule({.sleep_cost_ns = 123}).sleep_cost().count(), 123);
  const auto measured = WaitRule(Waiting{}).sleep_cost();
  EXPECT_GT(measured.count(), 0);
  EXPECT_EQ(WaitRule({.strategy = WaitStrategy::kRandomized}).sleep_cost(), measured);
}

TEST(WaitRuleTest, BadSettingsAreRefused) {
  const auto create = [](Waiting waiting) { return Cache::Create({.waiting = waiting}); };
  EXPECT_ERROR(create({.strategy = WaitStrategy{9}}), "no wait strategy 9");
  EXPECT_ERROR(create({.sleep_cost_ns = UINT64_MAX}), "over a second");
  EXPECT_ERROR(create({.strategy = WaitStrategy::kTailBounded, .tail_probability = NAN}),
               "the tail probability");
  libcache_options options = libcache_default_options();
  options.wait_strategy = LIBCACHE_WAIT_TAIL_BOUNDED;
  options.tail_ratio = 1.5;
  libcache_cache* cache = nullptr;
  EXPECT_EQ(libcache_create(&options, &cache), -EINVAL);
  EXPECT_THAT(libcache_error(), testing::HasSubstr("the tail ratio, 1.5,"));
}

TEST(WaitRuleTest, EveryStrategyWaitsForPagesAndForTheDevice) {
  const TempDir dir;
  for (const WaitStrategy strategy :
       {WaitStrategy::kBreakEven, WaitStrategy::kRandomized, WaitStrategy::kTailBounded,
        WaitStrategy::kSpin, WaitStrategy::kSleep}) {
    Cache cache = Must(Cache::Create({.capacity = 4 * kPage, .waiting = {.strategy = strategy}}));
    File file = Must(cache.Open(dir.Write("counters", std::string(6 * kPage, '\0'))));
    RunThreads(3, [&](int /*thread*/) {
      for (int i = 0; i < 60; ++i) {
        const WriteGuard guard = Must(file.PinWrite(i % 6));
        guard.data()[0] = static_cast<std::byte>(static_cast<int>(guard.data()[0]) + 1);
      }
    });
    for (int page = 0; page < 6; ++page) EXPECT_EQ(ReadText(file, page * kPage, 1)[0], 30);
  }
}

}  // namespace
}  // namespace libcache::test
