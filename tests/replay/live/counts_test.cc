// The real cache counts what the simulator counts.
#include <gmock/gmock.h>

#include "absl/strings/str_cat.h"
#include "replay/live/latencies.h"
#include "tests/replay/live/rig.h"

namespace libcache::replay {
namespace {

void ExpectSimulatedCounts(const Rig& rig, const std::string& policy, uint64_t pages,
                           const ReplayOptions& options) {
  SCOPED_TRACE(absl::StrCat(policy, " at ", pages, ", depth ", options.queue_depth, ", warm-up ",
                            options.warmup));
  EXPECT_EQ(WithoutSeries(Must(rig.Live(policy, pages, options)).tally),
            WithoutSeries(rig.Simulated(policy, pages, options)));
}

TEST(LiveCounts, OneThreadEqualsTheSimulatorForEveryPolicyAtAnyDepth) {
  uint64_t seed = 0;
  for (const std::string& policy : BuiltinPolicyNames()) {
    ++seed;
    const Rig rig(RaggedRequests({.requests = 150, .volumes = 2, .hints = seed % 2 == 0}, seed));
    ExpectSimulatedCounts(rig, policy, 40, {.seed = seed, .threads = 1, .queue_depth = 1});
    // Some requests are longer than this cache.
    ExpectSimulatedCounts(rig, policy, 5, {.seed = seed, .threads = 1, .queue_depth = 32});
  }
}

TEST(LiveCounts, ShardsSeeTheTracesOwnVolumesAndPageNumbers) {
  Requests requests = RaggedRequests({.pages = 400, .volumes = 3, .hints = true}, 1);
  for (Request& request : requests) request.volume *= 2;  // Some volumes are never touched.
  const Rig rig(requests);
  for (const char* policy : {"adaptive", "wtinylfu"}) {
    ExpectSimulatedCounts(rig, policy, 64, {.shards = 4, .threads = 1});
  }
}

TEST(LiveCounts, AWarmUpMayEndAnywhereInARequest) {
  // Pages 1, 2 and 4 of the long write hit.
  const Rig rig({{.first_page = 1, .pages = 2},
                 {.first_page = 4},
                 {.first_page = 0, .pages = 6, .write = true},
                 {.first_page = 5, .pages = 3}});
  for (uint64_t warmup = 0; warmup < rig.trace.accesses(); ++warmup) {
    ExpectSimulatedCounts(rig, "lru", 8, {.warmup = warmup, .threads = 1});
  }
  EXPECT_ERROR(rig.Live("lru", 8, {.warmup = 12}), "leaves nothing to count");
}

TEST(LiveCounts, HitsOverTimeHaveTheSimulatorsIntervals) {
  const ReplayOptions options = {.warmup = 33, .threads = 1};
  const Rig single(RaggedRequests({.longest = 1}, 2));
  EXPECT_EQ(Must(single.Live("lru", 20, options)).tally, single.Simulated("lru", 20, options));

  const Rig rig(RaggedRequests({.requests = 30, .longest = 40}, 2));
  const Tally live = Must(rig.Live("lru", 50, {.warmup = 33, .threads = 3})).tally;
  const Tally simulated = rig.Simulated("lru", 50, options);
  ASSERT_EQ(live.series.size(), simulated.series.size());
  uint64_t hits = 0;
  for (size_t i = 0; i < live.series.size(); ++i) {
    EXPECT_EQ(live.series[i].accesses, simulated.series[i].accesses);
    EXPECT_LE(live.series[i].hits, live.series[i].accesses);
    hits += live.series[i].hits;
  }
  EXPECT_EQ(hits, live.hits);
}

TEST(LiveCounts, PageNumbersThatNoFileCanHaveStillReplay) {
  Requests requests = RaggedRequests({.volumes = 2}, 3);
  for (Request& request : requests) {
    if (request.volume == 1 && request.first_page > 10) request.first_page += uint64_t{1} << 63;
  }
  const Rig rig(requests);
  EXPECT_TRUE(rig.layout.renumbered());
  ExpectSimulatedCounts(rig, "lru", 30, {.threads = 1, .verify = true});
}

TEST(LiveCounts, AnAbsurdSizeMissesOnlyOnFirstUse) {
  const Rig rig(RaggedRequests({}, 4));
  for (const uint64_t shards : {1, 0}) {
    const Replayed replayed = Must(rig.Live("lru", uint64_t{1} << 50, {.shards = shards}));
    EXPECT_EQ(replayed.tally.misses(), rig.trace.distinct_pages());
  }
}

TEST(LiveCounts, DeviceOperationsFollowTheWarmUpAndIncludeTheFinalFlush) {
  const Rig rig({{.first_page = 0},
                 {.first_page = 10, .pages = 8},
                 {.first_page = 30, .head_gap = 512, .write = true},
                 {.first_page = 40, .write = true}});
  const LiveFacts live = Must(rig.Live("lru", 100, {.warmup = 1, .threads = 1})).live;
  EXPECT_EQ(live.reads, 2U);  // The eight pages at once, and the page that is written in part.
  EXPECT_EQ(live.writes, 2U);
}

TEST(LiveSpeed, FollowsTheClockEvenIfItStepsBack) {
  const Rig rig({{.time_ns = 0}, {.time_ns = 400'000'000}, {.time_ns = 1}});
  EXPECT_GE(Must(rig.Live("lru", 1, {.threads = 2, .speed = 10})).live.seconds, 0.04);
}

TEST(LiveSpeed, LatencyIncludesTheWaitBehindEarlierRequests) {
  std::vector<uint64_t> pages(200);
  for (size_t i = 0; i < pages.size(); ++i) pages[i] = i % 2;
  const Rig rig(SinglePages(pages));
  const LiveFacts live =
      Must(rig.Live("lru", 1, {.threads = 1, .queue_depth = 1, .speed = 1})).live;
  // All are due at once, so the last one waits for the whole replay.
  EXPECT_GT(live.p999_us, live.p50_us);
  EXPECT_GT(live.p999_us, live.seconds * 1e6 / 10);
}

TEST(Latencies, PercentilesAreWithinOnePercentAtEveryScale) {
  EXPECT_EQ(Latencies().Microseconds(0.5), 0);
  for (const int64_t unit : {int64_t{1}, int64_t{977}, INT64_MAX / 1000}) {
    Latencies even;
    Latencies odd;
    for (int64_t i = 1; i <= 1000; ++i)
      (i % 2 == 0 ? even : odd).Add(std::chrono::nanoseconds(i * unit));
    even.Add(odd);
    for (const double share : {0.01, 0.5, 0.99, 1.0}) {
      EXPECT_NEAR(even.Microseconds(share) / (share * unit), 1, 0.01);
    }
  }
}

}  // namespace
}  // namespace libcache::replay
