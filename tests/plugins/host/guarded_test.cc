#include <algorithm>

#include "tests/plugins/sequences.h"

namespace libcache::test {
namespace {

// A guarded cache beside independent runs of its two policies.
struct Race {
  Race(const std::string& policy_name, const std::string& fallback_name, uint32_t capacity)
      : guarded(
            MakeModel("guarded:policy=" + policy_name + ":fallback=" + fallback_name, capacity)),
        policy(MakeModel(policy_name, capacity)),
        fallback(MakeModel(fallback_name, capacity)) {}

  // The bound holds after every access, with no additive term.
  testing::AssertionResult Touch(uint64_t key) {
    for (ModelCache* cache : {guarded.get(), policy.get(), fallback.get()}) cache->Touch(Read(key));
    if (guarded->misses() <= 2 * best()) return testing::AssertionSuccess();
    return testing::AssertionFailure() << guarded->misses() << " misses against " << best();
  }

  uint64_t best() const { return std::min(policy->misses(), fallback->misses()); }

  // Of pages 0 to k + 1, one that hurts the guarded cache and spares the other two if possible.
  uint64_t WorstPage(Rng& rng) const {
    const uint32_t pages = guarded->capacity() + 2;
    uint64_t worst = 0;
    int worst_score = -1;
    for (uint32_t i = 0, start = rng.Below(pages); i < pages; ++i) {
      const uint64_t key = (start + i) % pages;
      const int score = 4 * (guarded->Find(key) == kNoSlot) + (policy->Find(key) != kNoSlot) +
                        (fallback->Find(key) != kNoSlot);
      if (score > worst_score) std::tie(worst, worst_score) = std::pair(key, score);
    }
    return worst;
  }

  std::unique_ptr<ModelCache> guarded, policy, fallback;
};

std::vector<std::string> GuardablePolicies() {
  std::vector<std::string> policies = BuiltinPolicyNames();
  std::erase(policies, "guarded");
  policies.insert(policies.end(), {PluginFile("slru"), BrokenPolicy("wild-victim")});
  return policies;
}

TEST(Guarded, StaysWithinTwiceTheBetterOnRandomSequences) {
  uint64_t seed = 0;
  for (const std::string& policy : GuardablePolicies()) {
    for (const char* fallback : {"lru", "marking"}) {
      for (const uint32_t capacity : {1, 3, 16}) {
        Race race(policy, fallback, capacity);
        for (const uint64_t key : MixedKeys(capacity, 1500, ++seed)) {
          ASSERT_TRUE(race.Touch(key)) << policy << " and " << fallback << " at " << capacity;
        }
      }
    }
  }
}

TEST(Guarded, StaysWithinTwiceTheBetterAgainstAnAdversary) {
  double worst_ratio = 0;
  for (const std::string& policy : GuardablePolicies()) {
    for (const uint32_t capacity : {2, 8}) {
      Race race(policy, "lru", capacity);
      Rng rng(capacity);
      for (int i = 0; i < 1500; ++i) ASSERT_TRUE(race.Touch(race.WorstPage(rng))) << policy;
      worst_ratio = std::max(worst_ratio, 1.0 * race.guarded->misses() / race.best());
    }
  }
  EXPECT_GT(worst_ratio, 1.5) << "the adversary is too weak to test the bound";
}

TEST(Guarded, RescuesLfuFromItsWorstCase) {
  constexpr uint64_t kPages = 20;
  const Keys keys = LfuTrap(kPages, 500);
  EXPECT_EQ(Misses("lfu", kPages, keys), kPages - 1 + 1000);
  EXPECT_LE(Misses("guarded:policy=lfu", kPages, keys), 2 * (kPages + 1));
}

TEST(Guarded, FollowsAPolicyThatStaysAheadExactly) {
  const Keys loop = Cycle(30, 3000);
  EXPECT_EQ(Victims("guarded:policy=lirs", 20, loop), Victims("lirs", 20, loop));
  EXPECT_LT(Misses("lirs", 20, loop), Misses("lru", 20, loop) / 2);
}

TEST(Guarded, ReturnsToAPolicyThatRecovers) {
  Keys keys = LfuTrap(20, 50);
  for (const uint64_t key : Cycle(30, 3000)) keys.push_back(key);
  const uint64_t alone = Misses("lifo", 20, keys);
  EXPECT_LT(Misses("guarded:policy=lifo", 20, keys), alone + 200);
  EXPECT_GT(Misses("lru", 20, keys), alone + 1000);
}

}  // namespace
}  // namespace libcache::test
