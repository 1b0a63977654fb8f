// The parts of `adaptive` whose mistakes would only show as a slightly lower hit rate.
#include <gtest/gtest.h>

#include <bit>
#include <cstdint>

#include "plugins/adaptive/ghost_table.h"
#include "plugins/adaptive/hit_allowance.h"
#include "plugins/adaptive/lru_bound.h"
#include "plugins/adaptive/reuse_model.h"
#include "plugins/adaptive/stream_detector.h"

namespace libcache::adaptive {
namespace {

constexpr uint32_t kCapacity = 1000;
constexpr PageClass kNewRead = ClassOf(kNoHistory, 0);

double HitsPerCapacityOfTicks(Worth worth) { return std::bit_cast<float>(uint32_t{worth} << 15); }

TEST(ReuseModel, StartsAsLru) {
  const ReuseModel model(kCapacity);
  for (uint32_t age = 16; age < 500 * kCapacity; age *= 2) {
    EXPECT_GT(model.WorthAt(kNewRead, age), model.WorthAt(kNewRead, 2 * age)) << age;
  }
}

TEST(ReuseModel, ValuesAPageOfALoopByTheWaitThatIsLeft) {
  ReuseModel model(kCapacity);
  for (int i = 0; i < 1000; ++i) model.Observe(kNewRead, 0, 10 * kCapacity, /*reused=*/true);
  model.Learn(kNewRead);
  EXPECT_NEAR(HitsPerCapacityOfTicks(model.WorthAt(kNewRead, 0)), 1.0 / 10, 0.02);
  EXPECT_NEAR(HitsPerCapacityOfTicks(model.WorthAt(kNewRead, 4 * kCapacity)), 1.0 / 6, 0.04);
  EXPECT_LT(model.Valley(kNewRead, 9 * kCapacity), kCapacity / 20);
}

TEST(ReuseModel, FindsTheValleyBetweenEarlyAndLateReuse) {
  ReuseModel model(kCapacity);
  for (int i = 0; i < 1000; ++i) {
    model.Observe(kNewRead, 0, i % 2 == 0 ? kCapacity / 10 : 10 * kCapacity, /*reused=*/true);
  }
  model.Learn(kNewRead);
  const uint32_t valley = model.Valley(kNewRead, 9 * kCapacity);
  EXPECT_GT(valley, kCapacity / 10);
  EXPECT_LT(valley, kCapacity / 2);
}

TEST(ReuseModel, AClassWithoutEvidenceTakesAfterItsRelatives) {
  ReuseModel model(kCapacity);
  for (int i = 0; i < 1000; ++i) {
    model.Observe(ClassOf(0, 0), 0, kCapacity, /*reused=*/true);
    model.Observe(ClassOf(0, 1), 0, 50 * kCapacity, /*reused=*/false);
  }
  model.Learn(ClassOf(1, 0));
  model.Learn(ClassOf(1, 1));
  EXPECT_GT(HitsPerCapacityOfTicks(model.WorthAt(ClassOf(1, 0), 0)),
            10 * HitsPerCapacityOfTicks(model.WorthAt(ClassOf(1, 1), 0)));
}

TEST(GhostTable, AFullBucketLosesTheGhostOldestForItsFrequency) {
  GhostTable ghosts(1);
  constexpr Stamp kHorizon = 5;  // The older stamps lie before the wrap.
  ghosts.Put(ghosts.Locate(0), {kHorizon - 200, 10 * kOneUse}, kHorizon);
  ghosts.Put(ghosts.Locate(1), {kHorizon - 100, kOneUse}, kHorizon);
  for (uint64_t key = 2; key <= 8; ++key)
    ghosts.Put(ghosts.Locate(key), {kHorizon + 1, kOneUse}, kHorizon);
  EXPECT_FALSE(ghosts.Take(ghosts.Locate(1)).has_value());
  const Past kept = ghosts.Take(ghosts.Locate(0)).value_or(Past{});
  EXPECT_EQ(kept.filed, kHorizon - 200);
  EXPECT_EQ(kept.frequency, 10 * kOneUse);
  EXPECT_FALSE(ghosts.Take(ghosts.Locate(0)).has_value());
  for (uint64_t key = 2; key <= 8; ++key)
    EXPECT_TRUE(ghosts.Take(ghosts.Locate(key)).has_value()) << key;
}

TEST(HitAllowance, GrowsWithMissesUpToACap) {
  constexpr uint32_t kPages = 6400;
  HitAllowance allowance(kPages, /*unlimited=*/false);
  const auto hits_after = [&](uint32_t misses) {
    while (misses-- > 0) allowance.Earn();
    uint32_t hits = 0;
    while (allowance.Spend()) ++hits;
    return hits;
  };
  EXPECT_EQ(hits_after(1000), kPages);
  EXPECT_EQ(hits_after(3), 3 * 64);
}

TEST(LruBound, DoubtsOvertakenPagesForTwoCapacitiesOfFilings) {
  constexpr uint32_t kPages = 100;
  LruBound bound(kPages, 0.02);
  Stamp next = kFirstStamp;
  const auto miss = [&](uint32_t times) {
    while (times-- > 0) {
      if (bound.in_doubt()) bound.OnMissInDoubt(std::nullopt);
      bound.OnWindowEntry();
      bound.Settle(/*we_hit=*/false, /*lru_hit=*/false, kPages);
      bound.OnFile(next++);
    }
  };
  miss(2 * kPages);
  EXPECT_FALSE(bound.Doubts(bound.horizon() - 1));
  bound.OnLateRenewal(/*window=*/1, kPages);
  const Stamp last_overtaken = next;
  miss(kPages);
  EXPECT_FALSE(bound.Doubts(last_overtaken)) << "it is still held";
  miss(2 * kPages);
  EXPECT_TRUE(bound.Doubts(last_overtaken));
  EXPECT_FALSE(bound.Doubts(last_overtaken + 1));
  miss(1);
  EXPECT_FALSE(bound.Doubts(last_overtaken));
  miss(1);
  EXPECT_FALSE(bound.in_doubt());
}

TEST(StreamDetector, ThinsOutOnlyAfterATurnoverOfLongRequests) {
  constexpr uint32_t kPages = 8000;
  StreamDetector stream;
  const auto lessons = [&](uint32_t misses, uint32_t request_pages) {
    uint32_t count = 0;
    while (misses-- > 0) count += stream.LearnsFrom({.request_pages = request_pages}, kPages);
    return count;
  };
  EXPECT_EQ(lessons(kPages, 256), kPages);
  EXPECT_EQ(lessons(kPages, 256), kPages / 8);
  EXPECT_EQ(lessons(2 * kPages, 32), 2 * kPages);
  EXPECT_EQ(lessons(kPages, 256), kPages);
}

TEST(LruBound, KeepsItsPagesWhenItGrows) {
  LruBound bound(10, 0.02);
  for (Stamp i = 0; i < 500; ++i) {
    bound.OnWindowEntry();
    bound.OnFile(kFirstStamp + i);
    if (i % 3 != 0) bound.Forget(kFirstStamp + i);
  }
  bound.Reserve(10'000);
  for (Stamp i = 0; i < 600; ++i) EXPECT_EQ(bound.Holds(kFirstStamp + i), i < 500 && i % 3 == 0);
  EXPECT_EQ(bound.Check(0), nullptr);
}

TEST(LruBound, PaysForAPageThatOutlastsItsRing) {
  LruBound bound(10, 0.5);
  bound.Settle(/*we_hit=*/true, /*lru_hit=*/false, 10);
  ASSERT_TRUE(bound.CanAffordToLose(1));
  for (Stamp i = 0; i < 5000; ++i) {
    bound.OnWindowEntry();
    bound.OnFile(kFirstStamp + i);
    if (i > 0) bound.Forget(kFirstStamp + i);
  }
  EXPECT_FALSE(bound.Holds(kFirstStamp));
  EXPECT_FALSE(bound.CanAffordToLose(1));
  EXPECT_EQ(bound.Check(0), nullptr);
}

}  // namespace
}  // namespace libcache::adaptive
