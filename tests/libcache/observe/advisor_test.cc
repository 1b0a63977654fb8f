#include <algorithm>
#include <set>

#include "libcache/c.h"
#include "libcache/observe/optimum_model.h"
#include "tests/support/cache.h"

namespace libcache::test {
namespace {

Advice AdviceAfter(const Cache& cache, uint64_t accesses) {
  EXPECT_TRUE(Eventually([&] { return cache.stats().advice.accesses == accesses; }));
  return cache.stats().advice;
}

std::vector<std::string> Summarize(const Advice& advice) {
  std::vector<std::string> rows;
  rows.reserve(advice.estimates.size());
  for (const Estimate& row : advice.estimates) {
    rows.push_back(row.policy + " " + std::to_string(row.capacity_pages) + " " +
                   std::to_string(row.misses));
  }
  return rows;
}

uint64_t MissesOfBelady(const std::vector<uint64_t>& keys, size_t capacity) {
  std::set<uint64_t> cached;
  uint64_t misses = 0;
  for (auto now = keys.begin(); now != keys.end(); ++now) {
    if (cached.contains(*now)) continue;
    ++misses;
    if (cached.size() == capacity) {
      cached.erase(std::max_element(cached.begin(), cached.end(), [&](uint64_t a, uint64_t b) {
        return std::find(now, keys.end(), a) < std::find(now, keys.end(), b);
      }));
    }
    cached.insert(*now);
  }
  return misses;
}

TEST(OptimumModelTest, EqualsBeladyUnlessItHasToForgetPages) {
  const std::vector<uint32_t> capacities = {1, 2, 3, 7};
  bool forgetting_mattered = false;
  for (uint64_t seed = 0; seed < 30; ++seed) {
    std::mt19937_64 random(seed);
    const uint32_t pages = 4 + seed;
    internal::OptimumModel exact(capacities, pages);
    internal::OptimumModel forgetful(capacities, 8);
    std::vector<uint64_t> keys(400);  // Enough to renumber several times.
    for (uint64_t& key : keys) {
      key = std::min(random() % pages, random() % pages);
      exact.Touch(key, /*prefetch=*/false);
      forgetful.Touch(key, /*prefetch=*/false);
    }
    for (size_t i = 0; i < capacities.size(); ++i) {
      EXPECT_EQ(exact.misses(i), MissesOfBelady(keys, capacities[i])) << seed;
      EXPECT_GE(forgetful.misses(i), exact.misses(i)) << seed;
      forgetting_mattered |= forgetful.misses(i) > exact.misses(i);
    }
  }
  EXPECT_TRUE(forgetting_mattered);
}

TEST(AdvisorTest, WithoutSamplingItIsExact) {
  Cache cache = MakeCache(3, "clock");
  File file = Must(cache.Open(std::make_shared<Zeros>()));
  EXPECT_TRUE(cache.stats().advice.estimates.empty());
  ASSERT_OK(file.PinRead(9));
  ASSERT_OK(cache.StartAdvisor({.policies = {"FIFO", "opt", "Belady", "LRU", "fifo"},
                                .capacities = {4 * kPage, 3 * kPage},
                                .sample_rate = 1}));
  for (const uint64_t page : {1, 2, 3, 4, 1, 2, 5, 1, 2, 3, 4, 5}) ASSERT_OK(file.PinRead(page));
  ASSERT_TRUE(Eventually([&] { return cache.stats().advice.sampled_accesses == 12; }));
  EXPECT_THAT(
      Summarize(AdviceAfter(cache, 12)),
      testing::ElementsAre("fifo 3 9", "fifo 4 10", "lru 3 10", "lru 4 8", "opt 3 7", "opt 4 6"));
  const std::string text = ToPrometheus(cache.stats(), {{"host", "a"}});
  EXPECT_THAT(text, testing::HasSubstr(
                        "libcache_advisor_hit_ratio{host=\"a\",pages=\"4\",policy=\"opt\"} 0.5\n"));
  EXPECT_THAT(text, testing::HasSubstr("libcache_advisor_accesses_total{host=\"a\"} 12\n"));

  cache.StopAdvisor();
  EXPECT_EQ(ToPrometheus(cache.stats()).find("advisor"), std::string::npos);
}

TEST(AdvisorTest, ASampleFindsTheSizeThatALoopNeeds) {
  Cache cache = MakeCache(1000);
  File file = Must(cache.Open(std::make_shared<Zeros>()));
  ASSERT_OK(cache.StartAdvisor({.sample_rate = 0.1}));
  for (int i = 0; i < 4; ++i) ReadText(file, 0, 1500 * kPage);
  const Advice advice = AdviceAfter(cache, 6000);
  ASSERT_EQ(advice.estimates.size(), 15);  // lru, adaptive and opt, from 250 to 4000 pages.
  EXPECT_NEAR(advice.sampled_accesses, 600, 12);
  EXPECT_NEAR(advice.estimates[2].hit_rate, 0, 0.02);
  EXPECT_NEAR(advice.estimates[3].hit_rate, 0.75, 0.02);
  EXPECT_NEAR(advice.estimates[12].hit_rate, 0.5, 0.02);
}

TEST(AdvisorTest, LowersItsRateToStayWithinItsMemory) {
  Cache cache = MakeCache(8);
  ASSERT_OK(cache.StartAdvisor({.capacities = {uint64_t{1} << 44}, .memory = 16 << 20}));
  const double rate = cache.stats().advice.sample_rate;
  EXPECT_GT(rate, 0);
  const double sampled_pages = rate * (uint64_t{1} << 32);
  EXPECT_LT(sampled_pages * 512, 16 << 20);  // The three models need more than that for each.
}

TEST(AdvisorTest, BadSettingsLeaveTheRunningOneAlone) {
  Cache cache = MakeCache(8);
  ASSERT_OK(cache.StartAdvisor());
  EXPECT_ERROR(cache.StartAdvisor({.policies = {"lur"}}), "lur");
  EXPECT_ERROR(cache.StartAdvisor({.capacities = {100}}), "less than one page");
  EXPECT_ERROR(cache.StartAdvisor({.sample_rate = 2}), "the sample rate, 2,");
  EXPECT_ERROR(cache.StartAdvisor({.memory = 1000}), "needs at least");
  EXPECT_EQ(cache.stats().advice.sample_rate, 0.01);
}

TEST(AdvisorTest, WorksFromC) {
  libcache_cache* cache = nullptr;
  ASSERT_EQ(libcache_create(nullptr, &cache), 0);
  const char* const policy = "sieve";
  const uint64_t capacity = 100 * kPage;
  const libcache_advisor_options options = {&policy, 1, &capacity, 1};
  ASSERT_EQ(libcache_start_advisor(cache, &options), 0);
  libcache_advice* advice = nullptr;
  ASSERT_EQ(libcache_get_advice(cache, &advice), 0);
  libcache_stop_advisor(cache);
  EXPECT_EQ(advice->sample_rate, 0.01);
  ASSERT_EQ(advice->estimate_count, 2);
  EXPECT_STREQ(advice->estimates[0].policy, "sieve");
  EXPECT_EQ(advice->estimates[1].capacity_pages, 100);
  libcache_free_advice(advice);
  libcache_destroy(cache);
}

}  // namespace
}  // namespace libcache::test
