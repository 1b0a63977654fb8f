// Allocations and resident memory.
#include <malloc.h>

#include "libcache/queue.h"
#include "plugins/host/policy_spec.h"
#include "tests/libcache/process/child.h"
#include "tests/support/counting_new.h"

namespace libcache::test {
namespace {

int64_t ResidentBytes() {
  malloc_trim(0);
  const std::string report = ReadFile("/proc/self/smaps_rollup");
  return std::stoll(report.substr(report.find("Anonymous:") + 10)) * 1024;
}

TEST(Memory, HitsMissesAndEvictionsAllocateNothing) {
  for (const std::string& policy : BuiltinPolicyNames()) {
    const TempDir dir;
    Cache cache = MakeCache(32, policy);
    File file = Must(cache.Open(dir.Write("data", Noise(128 * kPage))));
    Queue queue = Must(Queue::Create(cache, 1));
    std::string buffer(2 * kPage, 'x');
    std::mt19937 random(1);
    std::array<Completion, 1> done;
    std::array<ReadGuard, 2> guards;
    ASSERT_OK(file.PinRead(0));  // Gives this thread its index.

    const uint64_t before = bytes_requested;
    bool ok = true;
    for (int step = 0; step < 60; ++step) {
      ok &= file.Read(random() % 100 * kPage, Into(buffer)).ok();
      ok &= file.Write(random() % (100 * kPage), Bytes(buffer)).ok();
      ok &= file.PinWrite(random() % 100).ok();
      ok &= queue.Read(file, random() % 100 * kPage, Into(buffer), 0).ok() && queue.Wait(done) == 1;
      ok &= file.PinMany(std::array<uint64_t, 2>{random() % 100, random() % 100}, guards).ok();
      guards = {};
    }
    EXPECT_EQ(bytes_requested - before, 0U) << policy;
    EXPECT_TRUE(ok);
    EXPECT_GT(cache.stats().evictions, 100U);
  }
}

// Everything but page data counts, the fixed buffers too. Churn fills the policy's ghosts.
TEST(Memory, MetadataStaysWithinItsBudget) {
  constexpr int64_t kPages = 300000;
  for (const auto& [policy, budget] :
       {std::pair(std::string("clock"), 64), std::pair(Options().policy, 160)}) {
    const auto body = [&, name = policy, limit = budget] {
      const auto resident_with = [&](int64_t pages) {
        const int64_t before = ResidentBytes();
        Cache cache = Must(Cache::Create(
            {.capacity = static_cast<uint64_t>(pages) * 512, .page_size = 512, .policy = name}));
        File file = Must(cache.Open(std::make_shared<Zeros>()));
        std::string run(128 * 512, '\0');
        for (int64_t page = 0; page < 5 * pages; page += 128)
          Must(file.Read(page * 512, Into(run)));
        return ResidentBytes() - before - pages * 512;
      };
      const int64_t fixed = resident_with(1);
      const double per_page = static_cast<double>(resident_with(kPages) - fixed) / kPages;
      std::printf("%s: %.1f bytes a page, and %.1f MiB fixed\n", name.c_str(), per_page,
                  fixed / 1048576.0);
      EXPECT_LE(per_page, limit);
    };
    EXPECT_EQ(AwaitChild(StartChild(body)), 0);
  }
}

TEST(Memory, StridesFillItBeforeAnythingIsEvicted) {
  constexpr uint64_t kPages = 65536;
  for (const uint64_t stride : {1, 16, 4096}) {
    Cache cache =
        Must(Cache::Create({.capacity = kPages * 512, .page_size = 512, .policy = "fifo"}));
    File file = Must(cache.Open(std::make_shared<Zeros>()));
    ASSERT_GT(cache.stats().shards, 1U);
    for (uint64_t i = 0; i < kPages * 95 / 100; ++i) Must(file.PinRead(i * stride));
    EXPECT_EQ(cache.stats().evictions, 0U) << "stride " << stride;
  }
}

TEST(Memory, FollowsTheCapacityUnderLoad) {
  constexpr int64_t kPages = 16384;
  const TempDir dir;
  Cache cache = MakeCache(kPages, "clock");
  File file = Must(cache.Open(dir.Path("data"), {.create = true}));
  const auto content = [](uint64_t page) {
    return std::string(kPage, static_cast<char>(page % 251));
  };
  for (int64_t page = 0; page < kPages; ++page)
    ASSERT_OK(file.Write(page * kPage, Bytes(content(page))));
  const ReadGuard pinned = Must(file.PinRead(kPages - 1));
  const std::jthread load([&](const std::stop_token& stop) {
    for (uint64_t page = 0; !stop.stop_requested(); page = (page + 97) % (kPages - 1)) {
      ASSERT_OK(file.Write(page * kPage, Bytes(content(page))));
    }
  });

  const int64_t full = ResidentBytes();
  ASSERT_OK(cache.Resize(kPages / 2 * kPage));
  // Of the half that was given up, evictions now take the reserve, and their transfers' buffers.
  EXPECT_LT(ResidentBytes(), full - kPages * int64_t{kPage} / 3);
  EXPECT_EQ(Text(pinned.data()), content(kPages - 1));
  ASSERT_OK(cache.Resize(kPages * kPage));
  for (int64_t page = 0; page < kPages; ++page)
    ASSERT_EQ(ReadText(file, page * kPage, kPage), content(page));
  EXPECT_GT(ResidentBytes(), full - kPages * int64_t{kPage} / 10);
}

}  // namespace
}  // namespace libcache::test
