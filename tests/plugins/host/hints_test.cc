// Hints act through the host, so they work with every policy.
#include "tests/plugins/sequences.h"

namespace libcache::test {
namespace {

constexpr uint32_t kHintPages = 400;
constexpr uint32_t kRingDepth = kHintPages / 8;
constexpr uint64_t kHotStart = 1 << 20;
constexpr uint64_t kScanStart = 1 << 30;

// Returns the misses.
uint64_t ReadRange(ModelCache& cache, uint64_t first, uint64_t pages,
                   uint8_t hint = LIBCACHE_HINT_NONE) {
  const uint64_t before = cache.misses();
  for (uint64_t key = first; key < first + pages; ++key) cache.Touch(Read(key, hint));
  return cache.misses() - before;
}

uint64_t CountResident(const ModelCache& cache, uint64_t first, uint64_t pages) {
  uint64_t found = 0;
  for (uint64_t key = first; key < first + pages; ++key) found += cache.Find(key) != kNoSlot;
  return found;
}

std::vector<std::string> BuiltinsAndAPlugin() {
  std::vector<std::string> policies = BuiltinPolicyNames();
  policies.push_back(PluginFile("second_chance"));
  policies.push_back(PluginFile("muting_policy"));
  return policies;
}

TEST(Hints, ALongScanLeavesTheHotSetAlone) {
  for (const std::string& policy : BuiltinsAndAPlugin()) {
    const auto cache = MakeModel(policy, kHintPages);
    for (int pass = 0; pass < 3; ++pass) ReadRange(*cache, kHotStart, kHintPages * 3 / 4);
    for (int pass = 0; pass < 2; ++pass) {
      ReadRange(*cache, kScanStart, 10 * kHintPages, LIBCACHE_HINT_SCAN);
    }
    EXPECT_EQ(CountResident(*cache, kHotStart, kHintPages), kHintPages * 3 / 4) << policy;
    EXPECT_OK(cache->Check());
  }
}

TEST(Hints, WithoutTheHintTheSameScanFlushesLru) {
  const auto cache = MakeModel("lru", kHintPages);
  ReadRange(*cache, kHotStart, kHintPages * 3 / 4);
  ReadRange(*cache, kScanStart, 10 * kHintPages);
  EXPECT_EQ(CountResident(*cache, kHotStart, kHintPages), 0);
}

TEST(Hints, AScanOfAFullCacheTakesOnlyTheRing) {
  for (const std::string& policy : BuiltinsAndAPlugin()) {
    const auto cache = MakeModel(policy, kHintPages);
    for (int pass = 0; pass < 3; ++pass) ReadRange(*cache, kHotStart, kHintPages);
    ReadRange(*cache, kScanStart, 10 * kHintPages, LIBCACHE_HINT_SCAN);
    EXPECT_GE(CountResident(*cache, kHotStart, kHintPages), kHintPages - kRingDepth) << policy;
  }
}

// LIFO and MRU cling to old pages by design, with or without a hint.
TEST(Hints, ARepeatedScanThatFitsEndsUpCached) {
  for (const std::string& policy : BuiltinsAndAPlugin()) {
    if (policy == "lifo" || policy == "mru") continue;
    const auto cache = MakeModel(policy, kHintPages);
    ReadRange(*cache, kHotStart, kHintPages);
    uint64_t misses = 0;
    for (int pass = 0; pass < 25; ++pass) {
      misses = ReadRange(*cache, kScanStart, kHintPages * 3 / 4, LIBCACHE_HINT_SCAN);
    }
    EXPECT_LE(misses, kHintPages / 50) << policy;
  }
}

TEST(Hints, ReadAheadIsNotRecycledBeforeItsUse) {
  for (const char* policy : {"lru", "fifo", "clock", "arc"}) {
    const auto cache = MakeModel(policy, kHintPages);
    ReadRange(*cache, kHotStart, kHintPages);
    for (uint64_t first = kScanStart; first < kScanStart + 2000; first += kRingDepth) {
      ReadRange(*cache, first, kRingDepth, LIBCACHE_HINT_SCAN);
      EXPECT_EQ(ReadRange(*cache, first, kRingDepth, LIBCACHE_HINT_SCAN), 0) << policy;
    }
  }
}

TEST(Hints, AScannedPageThatIsThenUsedStays) {
  for (const char* policy : {"lru", "clock", "marking", "arc", "sieve"}) {
    const auto cache = MakeModel(policy, kHintPages);
    ReadRange(*cache, kHotStart, kHintPages);
    ReadRange(*cache, kScanStart, 100, LIBCACHE_HINT_SCAN);
    ASSERT_TRUE(cache->Touch(Read(kScanStart + 99)).hit) << policy;
    ReadRange(*cache, kScanStart + 100, 2000, LIBCACHE_HINT_SCAN);
    EXPECT_EQ(CountResident(*cache, kScanStart + 98, 2), 1) << policy;
  }
}

TEST(Hints, APinnedScanPageDoesNotCostAHotOne) {
  const auto cache = MakeModel("lru", kHintPages);
  ReadRange(*cache, kHotStart, kHintPages);
  const Slot pinned = cache->Touch(Read(kScanStart, LIBCACHE_HINT_SCAN)).slot;
  for (uint64_t key = kScanStart + 1; key < kScanStart + 2000; ++key) {
    cache->Touch(Read(key, LIBCACHE_HINT_SCAN), [&](Slot slot) { return slot != pinned; });
  }
  EXPECT_EQ(cache->Find(kScanStart), pinned);
  EXPECT_EQ(CountResident(*cache, kHotStart, kHintPages), kHintPages - kRingDepth);
}

// The number of new pages that it takes to push out a page loaded with `hint`.
uint64_t Lifetime(const std::string& policy, uint8_t hint) {
  const auto cache = MakeModel(policy, 50);
  ReadRange(*cache, 0, 200);
  cache->Touch(Read(kHotStart, hint));
  uint64_t pages = 0;
  while (cache->Find(kHotStart) != kNoSlot && pages < 5000) cache->Touch(Read(1000 + 99 * ++pages));
  return pages;
}

TEST(Hints, AKeptPageLivesLonger) {
  for (const std::string& policy : BuiltinsAndAPlugin()) {
    EXPECT_GT(Lifetime(policy, LIBCACHE_HINT_KEEP), Lifetime(policy, LIBCACHE_HINT_NONE)) << policy;
  }
}

TEST(Hints, KeepingEverythingStillLeavesVictims) {
  for (const std::string& policy : BuiltinsAndAPlugin()) {
    const auto cache = MakeModel(policy, 16);
    EXPECT_EQ(ReadRange(*cache, 0, 200, LIBCACHE_HINT_KEEP), 200) << policy;
    EXPECT_EQ(cache->policy().faults(), 0) << policy;
  }
}

}  // namespace
}  // namespace libcache::test
