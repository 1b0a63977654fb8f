#include <malloc.h>

#include <cstdio>

#include "libcache/observe/shadow_caches.h"
#include "plugins/host/policy_spec.h"
#include "replay/sim/simulate.h"
#include "replay/store/cursors.h"
#include "replay/trace/workload.h"
#include "tests/support/cache.h"

namespace libcache::test {
namespace {

constexpr uint32_t kSmallPage = 512;

// Every kind of call, with hints, on files that are first used out of order.
void ServeMixedRequests(Cache& cache) {
  std::vector<File> files;
  files.reserve(4);
  for (int i = 0; i < 4; ++i) files.push_back(Must(cache.Open(std::make_shared<Zeros>())));
  Rng random(1);
  const replay::ZipfRanks ranks(3000, 0.8);
  for (int i = 0; i < 4000; ++i) {
    File& file = files[i == 0 ? 3 : random.Next() % 2 * 3];
    const uint64_t page = ranks.Draw(random) * 3;
    const uint64_t offset = page * kSmallPage + random.Next() % 2 * 100;
    std::string bytes(1 + random.Next() % (kSmallPage << random.Next() % 6), 'x');
    const auto hint = static_cast<Hint>(random.Next() % 8 == 0 ? random.Next() % 3 : 0);
    switch (random.Next() % 8) {
      case 0:
      case 1:
        ASSERT_OK(file.Write(offset, Bytes(bytes), hint));
        break;
      case 2:
        ASSERT_OK(file.PinRead(page, hint));
        break;
      case 3:
        ASSERT_OK(i % 2 == 0 ? file.PinWrite(page, hint).status()
                             : file.Prefetch({offset, bytes.size()}));
        break;
      default:
        ASSERT_OK(file.Read(offset, Into(bytes), hint));
    }
  }
  ASSERT_OK(cache.StopRecording());
}

TEST(Recording, ReplaysToTheServicesOwnHitCount) {
  const TempDir dir;
  for (const std::string& policy : BuiltinPolicyNames()) {
    for (const uint32_t shards : {1, 4}) {
      if (shards == 1 && policy != "adaptive") continue;
      SCOPED_TRACE(policy + " in " + std::to_string(shards));
      Cache cache = Must(Cache::Create({.capacity = 1500 * kSmallPage,
                                        .page_size = kSmallPage,
                                        .policy = policy,
                                        .shards = shards,
                                        .seed = 7}));
      const std::string path = dir.Path(policy + std::to_string(shards));
      ASSERT_OK(cache.StartRecording(path, {.buffer_bytes = 2 << 20}));
      ServeMixedRequests(cache);
      const Stats live = cache.stats();
      ASSERT_EQ(live.unrecorded_accesses, 0);

      const auto trace =
          Must(replay::LoadedTrace::Load({.paths = {path}, .page_size = kSmallPage}));
      EXPECT_THAT(trace.summary().warnings, testing::IsEmpty());
      const replay::Tally replayed = Must(Simulate(trace, Must(PolicySpec::Parse(policy)), 1500,
                                                   {.seed = 7, .shards = shards}))
                                         .tally;
      EXPECT_EQ(replayed.hits, live.hits());
      EXPECT_EQ(replayed.misses(), live.misses());
      EXPECT_EQ(replayed.write_hits, live.write_hits);
    }
  }
}

// Small pages keep the copying cheap. The advisor sees the same keys with any.
Advice AdviceOnTrace(const replay::LoadedTrace& trace, const AdvisorOptions& options) {
  Cache cache =
      Must(Cache::Create({.capacity = 4 << 20, .page_size = kSmallPage, .policy = "fifo"}));
  File file = Must(cache.Open(std::make_shared<Zeros>()));
  EXPECT_OK(cache.StartAdvisor(options));
  std::vector<std::byte> buffer;
  // The advisor gives way to other work, so on a busy machine it has to be waited for.
  uint64_t served = 0;
  uint64_t advised = 0;
  const auto catch_up = [&] {
    EXPECT_TRUE(Eventually([&] { return cache.stats().advice.accesses == served; }));
    advised = served;
  };
  replay::RequestCursor cursor(trace);
  for (auto batch = Must(cursor.Next()); !batch.empty(); batch = Must(cursor.Next())) {
    for (const replay::Request& request : batch) {
      buffer.resize(std::max<size_t>(buffer.size(), request.pages * kSmallPage));
      const std::span bytes(buffer.data(), request.pages * kSmallPage);
      const uint64_t offset = request.first_page * kSmallPage;
      EXPECT_OK(request.write ? file.Write(offset, bytes) : file.Read(offset, bytes).status());
      served += request.pages;
      if ((served - advised) * options.sample_rate > 16384) catch_up();
    }
  }
  catch_up();
  return cache.stats().advice;
}

TEST(Advisor, StaysWithinItsMemory) {
  constexpr uint64_t kMemory = 16 << 20;
  const auto allocated = [] { return mallinfo2().uordblks + mallinfo2().hblkhd; };
  Cache cache = MakeCache(8);
  for (const std::string& policy : BuiltinPolicyNames()) {
    for (const uint64_t capacity : {uint64_t{1} << 28, uint64_t{1} << 40}) {
      const uint64_t before = allocated();
      ASSERT_OK(cache.StartAdvisor(
          {.policies = {policy}, .capacities = {capacity, capacity / 3}, .memory = kMemory}));
      EXPECT_LT(allocated() - before + internal::kAdvisorQueueBytes, kMemory) << policy;
      cache.StopAdvisor();
    }
  }
}

TEST(Advisor, IsWithinTwoPointsOfTheSimulator) {
  if (PublicTraces().empty()) GTEST_SKIP() << "LIBCACHE_TRACES is not set";
  // The small workloads need a larger share, or the smallest cache would keep under 30 pages.
  const std::pair<std::string, double> workloads[] = {{"P3.lis.zst", 0.01},
                                                      {"P6.lis.zst", 0.01},
                                                      {"OLTP.lis.zst", 0.1},
                                                      {"cloudPhysicsIO.vscsi.zst", 0.1},
                                                      {"linux-mysql.load.gz", 0.1}};
  for (const auto& [name, rate] : workloads) {
    const auto trace =
        Must(replay::LoadedTrace::Load({.paths = {PublicTraces() + "/workloads/" + name}}));
    AdvisorOptions options = {.policies = {"adaptive", "lru", "s3fifo"}, .sample_rate = rate};
    for (const uint64_t percent : {1, 10}) {
      options.capacities.push_back(trace.distinct_pages() * percent / 100 * kSmallPage);
    }
    for (const Estimate& row : AdviceOnTrace(trace, options).estimates) {
      const replay::Tally exact =
          row.policy == "opt"
              ? Must(SimulateOptimum(trace, row.capacity_pages))
              : Must(Simulate(trace, Must(PolicySpec::Parse(row.policy)), row.capacity_pages))
                    .tally;
      std::printf("%s %-8s %6lu pages: %5.2f%% estimated, %5.2f%% simulated\n", name.c_str(),
                  row.policy.c_str(), static_cast<unsigned long>(row.capacity_pages),
                  100 * row.hit_rate, 100 * exact.hit_rate());
      EXPECT_NEAR(row.hit_rate, exact.hit_rate(), 0.02) << name << " " << row.policy;
    }
  }
}

}  // namespace
}  // namespace libcache::test
