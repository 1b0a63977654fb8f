// When `adaptive` stops hearing hits, and what it still knows then.
#include "plugins/check/policy_rig.h"
#include "tests/plugins/buffering_cache.h"
#include "tests/plugins/sequences.h"

namespace libcache::test {
namespace {

constexpr uint32_t kMutingPages = 5000;

// The share of accesses that the policy hears, once settled, if one in `period` is to a new page.
double ShareHeard(uint32_t hot_pages, uint32_t period) {
  constexpr uint32_t kAccesses = 200'000;
  BufferingCache cache("adaptive", kMutingPages, 64);
  uint64_t next = kMutingPages;
  for (uint64_t key = kMutingPages; key-- > 0;) cache.Touch(Read(key));
  Rng rng(1);
  uint64_t before = 0;
  for (uint32_t i = 1; i <= 2 * kAccesses; ++i) {
    if (i == kAccesses) before = cache.buffered();
    cache.Touch(Read(i % period == 0 ? next++ : rng.Below(1 + rng.Below(hot_pages))));
  }
  return static_cast<double>(cache.buffered() - before) / kAccesses;
}

TEST(AdaptiveMuting, HearsHitsInProportionToMisses) {
  for (const uint32_t hot_pages : {10U, kMutingPages / 2}) {
    EXPECT_LT(ShareHeard(hot_pages, UINT32_MAX), 0.001) << hot_pages;
    EXPECT_LT(ShareHeard(hot_pages, 1000), 0.1) << hot_pages;
    EXPECT_NEAR(ShareHeard(hot_pages, 50), 0.98, 0.01) << hot_pages;
  }
}

TEST(AdaptiveMuting, AMutedPageThatWasUsedOutlastsOneThatWasNot) {
  constexpr uint32_t kPages = 100;
  BufferingCache cache("adaptive", kPages, 1);
  for (const uint64_t key : Cycle(kPages, kPages)) cache.Touch(Read(key));
  while (cache.CountOf(0) == 0 && cache.buffered() < 10'000) cache.Touch(Read(0));
  for (const uint64_t key : Cycle(kPages, kPages)) cache.Touch(Read(key));
  for (uint64_t key = 0; key < kPages; key += 2) cache.Touch(Read(key));
  for (uint64_t key = 0; key < kPages / 2; ++key) cache.Touch(Read(kPages + key));
  uint32_t kept = 0;
  for (uint64_t key = 0; key < kPages; key += 2) kept += cache.Holds(key);
  EXPECT_GE(kept, kPages / 2 - 3);  // The slack lets it bet against three.
}

TEST(AdaptiveMuting, StopsWhileInDebtAndResumesOnceThatIsPaid) {
  constexpr uint32_t kPages = 100;
  BufferingCache cache("adaptive", kPages, 1);
  const auto mutes = [&](uint64_t key) {
    for (int i = 0; i < 5000; ++i) cache.Touch(Read(key));
    return cache.CountOf(key) != 0;
  };
  for (const uint64_t key : Cycle(kPages, kPages)) cache.Touch(Read(key));
  for (uint64_t key = 0; key < kPages; ++key) ASSERT_TRUE(mutes(key));
  uint64_t next = kPages;
  cache.Touch(Read(next++));
  for (uint32_t i = 0; i < kPages; ++i) cache.Touch(Read(cache.victims().back()));
  EXPECT_FALSE(mutes(next++));
  for (uint32_t i = 0; i < 200 * kPages; ++i) cache.Touch(Read(next++));
  EXPECT_TRUE(mutes(next));
}

// The rig throws if an invariant breaks.
TEST(AdaptiveMuting, SurvivesPinsErasuresAndResizing) {
  PolicyRig rig(Must(PolicySpec::Parse("adaptive")), 24, 32, 1);
  Rng rng(1);
  for (int round = 0; round < 300; ++round) {
    for (int i = 0; i < 400; ++i) rig.Touch(Read(round / 8 + rng.Below(12), rng.Below(3)));
    const uint32_t quarters = rng.Below(5);
    rig.Pin([&](Slot) { return rng.Below(4) < quarters; });
    rig.Touch(Read(1000 + round));
    rig.Erase(rng.Below(32));
    if (round % 7 == 0) rig.Resize(16 + rng.Below(16), 32);
    while (rig.size() > (round % 50 == 49 ? 0 : rig.capacity()) && rig.Evict()) continue;
    rig.Pin([](Slot) { return false; });
  }
}

}  // namespace
}  // namespace libcache::test
