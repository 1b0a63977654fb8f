// Capacity, pins, hints, resizing and changes of policy.
#include <numeric>

#include "plugins/host/policy_spec.h"
#include "tests/support/cache.h"

namespace libcache::test {
namespace {

void Touch(File& file, uint64_t first, uint64_t count, Hint hint = Hint::kNone) {
  for (uint64_t page = first; page < first + count; ++page) Must(file.PinRead(page, hint));
}

uint64_t MissesOfTouching(Cache& cache, File& file, uint64_t first, uint64_t count,
                          Hint hint = Hint::kNone) {
  const uint64_t before = cache.stats().misses();
  Touch(file, first, count, hint);
  return cache.stats().misses() - before;
}

TEST(Capacity, TinyCachesServeManyThreadsDespiteAnAbsurdShardCount) {
  for (uint64_t pages = 1; pages <= 8; ++pages) {
    const TempDir dir;
    Cache cache = Must(Cache::Create({.capacity = pages * kPage, .shards = 1000000}));
    EXPECT_LE(cache.stats().shards, pages);
    File file = Must(cache.Open(dir.Write("data", Noise(30 * kPage))));
    RunThreads(4, [&](int thread) {
      for (int round = 0; round < 5; ++round) {
        const std::string bytes = Noise(20000, thread * 10 + round);
        ASSERT_OK(file.Write(thread * bytes.size(), Bytes(bytes)));
        ASSERT_TRUE(ReadText(file, thread * bytes.size(), bytes.size()) == bytes);
      }
    });
    EXPECT_LE(cache.stats().resident_pages, pages);
  }
}

TEST(Pins, EveryPolicyWorksAroundThemAndThenReportsExhaustion) {
  for (const std::string& policy : BuiltinPolicyNames()) {
    SCOPED_TRACE(policy);
    Cache cache = MakeCache(100, policy);
    File file = Must(cache.Open(std::make_shared<Zeros>()));
    std::vector<ReadGuard> held;
    for (uint64_t page = 0; page < 90; ++page) {
      Touch(file, page, 1);  // The second access moves it to a policy's protected queue.
      held.push_back(Must(file.PinRead(page)));
    }
    Touch(file, 1000, 300);
    EXPECT_EQ(MissesOfTouching(cache, file, 0, 90), 0U);
    for (uint64_t page = 90; page < 99; ++page) held.push_back(Must(file.PinRead(page)));
    const WriteGuard last = Must(file.PinWrite(99));
    EXPECT_ERROR(file.PinRead(5000), "RESOURCE_EXHAUSTED");
    EXPECT_ERROR(file.Write(5000 * kPage, Bytes("x")), "pinned");
    held[40].Release();
    EXPECT_OK(file.PinRead(5000));
    EXPECT_EQ(cache.stats().policy_faults, 0U);
  }
}

TEST(Pins, ManyAreTakenTogetherOrNotAtAll) {
  const TempDir dir;
  const std::string content = Noise(200 * kPage);
  Cache cache = MakeCache(100);
  File file = Must(cache.Open(dir.Write("data", content)));
  Touch(file, 10, 20);
  std::vector<uint64_t> pages(101);
  std::iota(pages.begin(), pages.end(), 0);
  std::vector<ReadGuard> guards(pages.size());
  EXPECT_ERROR(file.PinMany(pages, guards), "RESOURCE_EXHAUSTED");
  EXPECT_TRUE(std::none_of(guards.begin(), guards.end(), [](auto& guard) { return bool{guard}; }));

  pages.back() = pages[70];
  ASSERT_OK(file.PinMany(pages, guards));
  for (size_t i = 0; i < pages.size(); ++i) {
    EXPECT_TRUE(Text(guards[i].data()) == content.substr(pages[i] * kPage, kPage));
  }
  EXPECT_ERROR(file.PinMany(pages, std::span(guards).first(1)), "101 pages but 1 guards");
}

TEST(Hints, AHintedScanSparesTheHotSetAndIsCachedIfItRepeatsAndFits) {
  for (const std::string& policy : BuiltinPolicyNames()) {
    SCOPED_TRACE(policy);
    Cache cache = MakeCache(400, policy);
    File file = Must(cache.Open(std::make_shared<Zeros>()));
    for (int round = 0; round < 3; ++round) Touch(file, 0, 200);
    Touch(file, 10000, 4000, Hint::kScan);
    EXPECT_LE(MissesOfTouching(cache, file, 0, 200), 4U);
  }
  Cache cache = MakeCache(400);
  File file = Must(cache.Open(std::make_shared<Zeros>()));
  Touch(file, 0, 400);
  for (int round = 0; round < 10; ++round) Touch(file, 20000, 200, Hint::kScan);
  EXPECT_EQ(MissesOfTouching(cache, file, 20000, 200, Hint::kScan), 0U);
}

TEST(Resize, KeepsThePagesThatThePolicyWould) {
  Cache cache = MakeCache(200);
  File file = Must(cache.Open(std::make_shared<Zeros>()));
  Touch(file, 0, 200);
  ASSERT_OK(cache.Resize(100 * kPage));
  EXPECT_EQ(cache.stats().resident_pages, 100U);
  Touch(file, 1000, 10);  // Evicts 100 to 109, if moving the pages kept their order.
  ASSERT_OK(cache.Resize(400 * kPage));
  Touch(file, 2000, 300);
  EXPECT_EQ(MissesOfTouching(cache, file, 110, 90), 0U);
  EXPECT_ERROR(cache.Resize(0), "a page per shard");
  EXPECT_ERROR(cache.Resize(UINT64_MAX), "cannot resize");
}

TEST(Resize, PinnedPagesStayPutAndLeaveLater) {
  const auto disk = std::make_shared<FaultyDisk>(Noise(64 * kPage));
  Cache cache = MakeCache(32);
  File file = Must(cache.Open(disk));
  std::vector<ReadGuard> held;
  for (uint64_t page = 0; page < 32; ++page) held.push_back(Must(file.PinRead(page)));
  ASSERT_OK(cache.Resize(4 * kPage));
  EXPECT_TRUE(Text(held[31].data()) == disk->visible().substr(31 * kPage, kPage));
  held.clear();
  Touch(file, 40, 1);
  EXPECT_EQ(cache.stats().resident_pages, 4U);
}

TEST(SetPolicy, KeepsEveryPage) {
  Cache cache = MakeCache(100);
  File file = Must(cache.Open(std::make_shared<Zeros>()));
  Touch(file, 0, 100);
  for (const std::string& policy : BuiltinPolicyNames()) {
    ASSERT_OK(cache.SetPolicy(policy));
    EXPECT_EQ(cache.stats().policy, policy);
    EXPECT_EQ(MissesOfTouching(cache, file, 0, 100), 0U) << policy;
  }
  ASSERT_OK(cache.SetPolicy("fifo"));
  EXPECT_ERROR(cache.SetPolicy("nonesuch"), "nonesuch");
  EXPECT_EQ(cache.stats().policy, "fifo");
  EXPECT_EQ(cache.stats().policy_faults, 0U);
}

}  // namespace
}  // namespace libcache::test
