// Shards so large that Resize and SetPolicy go in steps, and long writes in runs.
#include "libcache/api/invariants.h"
#include "tests/support/cache.h"

namespace libcache::test {
namespace {

TEST(LargeShard, ResizeAndSetPolicyUnderLoadLoseNothing) {
  constexpr uint64_t kPageSize = 512;
  constexpr uint64_t kSlots = 34'000;
  constexpr uint64_t kFilePages = 200;
  Cache cache =
      Must(Cache::Create({.capacity = kSlots * kPageSize, .page_size = kPageSize, .shards = 1}));
  File filler = Must(cache.Open(std::make_shared<Zeros>()));
  std::string run(1000 * kPageSize, '?');
  uint64_t filled = 0;
  const auto fill = [&](uint64_t pages) {
    for (const uint64_t end = filled + pages * kPageSize; filled < end; filled += run.size()) {
      ASSERT_OK(filler.Read(filled, Into(run)));
    }
  };
  fill(kSlots);

  std::atomic<uint64_t> rounds = 0;
  const auto churn = [&](const std::stop_token& stop) {
    while (!stop.stop_requested()) {
      const auto disk = std::make_shared<FaultyDisk>();
      const std::string content = Noise(kFilePages * kPageSize, ++rounds);
      File file = Must(cache.Open(disk));
      ASSERT_OK(file.Write(0, Bytes(content)));
      ASSERT_OK(file.Invalidate({0, content.size() / 2}));
      ASSERT_TRUE(ReadText(file, 0, content.size()) == content);
      ASSERT_OK(file.Close());
      ASSERT_TRUE(disk->durable() == content);
    }
  };
  {
    const std::jthread first(churn);
    const std::jthread second(churn);
    ASSERT_TRUE(Eventually([&] { return rounds > 2; }));
    for (const char* policy : {"lru", "adaptive"}) {
      EXPECT_OK(cache.Resize(2 * kSlots * kPageSize));
      EXPECT_OK(cache.SetPolicy(policy));
      EXPECT_GT(cache.stats().resident_pages, kSlots * 9 / 10);
      EXPECT_OK(cache.Resize((kSlots - 1000) * kPageSize));
      fill(2000);
    }
    const std::jthread closer([&] { EXPECT_OK(filler.Close()); });
    EXPECT_OK(cache.Resize(3 * kSlots * kPageSize));
    EXPECT_OK(cache.SetPolicy("clock"));
  }
  EXPECT_EQ(cache.stats().resident_pages, 0U);
  EXPECT_EQ(cache.stats().policy_faults, 0U);
  EXPECT_OK(internal::CheckInvariants(cache));
}

TEST(LargeShard, LongWritesLandWholeAmongReadersAndGuards) {
  constexpr uint64_t kPageSize = 512;
  constexpr uint64_t kSlots = 8192;
  std::string expected = Noise(3 * kSlots * kPageSize);
  const std::string source = Noise(1 << 20, 2);
  const auto disk = std::make_shared<FaultyDisk>(expected);
  Cache cache = Must(Cache::Create({.capacity = kSlots * kPageSize, .page_size = kPageSize}));
  File file = Must(cache.Open(disk));
  {
    const std::jthread pinner([&](const std::stop_token& stop) {
      for (std::mt19937 random(1); !stop.stop_requested();) {
        const uint64_t page = random() % (3 * kSlots);
        ASSERT_OK(page % 2 == 0 ? file.PinRead(page).status() : file.PinWrite(page).status());
      }
    });
    std::mt19937 random(2);
    for (int i = 0; i < 40; ++i) {
      const std::string piece = source.substr(random() % source.size());
      const uint64_t offset = i % 8 == 0 ? expected.size() - 100 : random() % expected.size();
      ASSERT_OK(file.Write(offset, Bytes(piece)));
      expected.replace(offset, piece.size(), piece);
    }
  }
  EXPECT_TRUE(ReadText(file, 0, expected.size() + 1) == expected);
  EXPECT_OK(file.Flush());
  EXPECT_TRUE(disk->durable() == expected);
  EXPECT_OK(internal::CheckInvariants(cache));
}

TEST(LongWrites, GoOnWhileTheCacheShrinksBelowOneRun) {
  const std::string content = Noise(512 * kPage);
  Cache cache = MakeCache(512);
  File file = Must(cache.Open(std::make_shared<Zeros>()));
  {
    std::atomic<int> writes = 0;
    const std::jthread writer([&](const std::stop_token& stop) {
      for (; !stop.stop_requested(); ++writes) {
        ASSERT_OK(file.Write(writes % 8 * content.size(), Bytes(content)));
      }
    });
    while (writes < 40 && !HasFailure()) {
      ASSERT_OK(cache.Resize(96 * kPage));
      ASSERT_OK(cache.Resize(512 * kPage));
    }
  }
  EXPECT_OK(internal::CheckInvariants(cache));
}

}  // namespace
}  // namespace libcache::test
