// The host's side of Hits::kOrderedOrCounted.
#include "tests/plugins/buffering_cache.h"
#include "tests/plugins/sequences.h"

namespace libcache::test {
namespace {

TEST(Muting, HitsBufferedBeforeAPageWasMutedAreCounted) {
  BufferingCache cache(PluginFile("muting_policy"), 4, 64);
  for (const uint64_t key : {1, 2, 3, 4, 1, 2, 2, 3, 4}) cache.Touch(Read(key));
  cache.Touch(Read(3, LIBCACHE_HINT_SCAN));
  cache.Touch(Read(4, LIBCACHE_HINT_KEEP));
  cache.Drain();
  EXPECT_EQ(cache.CountOf(1), 1);
  EXPECT_EQ(cache.CountOf(2), 2);
  EXPECT_EQ(cache.CountOf(3), 1);
  EXPECT_EQ(cache.CountOf(4), 3);
}

TEST(Muting, VictimsDoNotDependOnHowHitsAreBatched) {
  constexpr uint32_t kPages = 40;
  for (const std::string& policy : {PluginFile("muting_policy"), std::string("adaptive")}) {
    const auto model = MakeModel(policy, kPages);
    BufferingCache cache(policy, kPages, 64);
    Keys victims;
    Rng rng(1);
    for (uint32_t i = 0; i < 200'000; ++i) {
      const uint64_t key = i / 3000 + rng.Below(rng.Below(300) == 0 ? 3 * kPages : kPages / 2);
      const Access access = Read(key, rng.Below(3) == 0 ? rng.Below(4) : 0);
      cache.Touch(access);
      const ModelCache::Outcome outcome = model->Touch(access);
      if (outcome.evicted) victims.push_back(outcome.evicted_key);
    }
    EXPECT_GT(victims.size(), 200) << policy;
    EXPECT_LT(cache.buffered(), 190'000) << policy << " must mute for part of the run";
    EXPECT_EQ(cache.victims(), victims) << policy;
  }
}

TEST(Muting, AScannedPageIsRecycledUntilAnOrdinaryHitIsCounted) {
  BufferingCache cache(PluginFile("muting_policy"), 16, 1);
  for (uint64_t key = 0; key < 16; ++key) cache.Touch(Read(key));
  for (uint64_t key = 100; key < 110; ++key) {
    for (int i = 0; i < 3; ++i) cache.Touch(Read(key, LIBCACHE_HINT_SCAN));
    if (key == 103) cache.Touch(Read(key));
  }
  for (uint64_t key = 100; key < 108; ++key) EXPECT_EQ(cache.Holds(key), key == 103) << key;
}

TEST(Muting, UsingAnotherPagesCountDuringAHitIsAFault) {
  BufferingCache cache(PluginFile("muting_policy") + ":stray=1", 4, 1);
  for (const uint64_t key : {1, 2, 1}) cache.Touch(Read(key));
  EXPECT_STREQ(cache.policy().first_fault(), "it used one page's count during a hit on another");
  EXPECT_EQ(cache.CountOf(2), 0);
}

}  // namespace
}  // namespace libcache::test
