// What `adaptive` promises on real traces.
#include <filesystem>
#include <string>

#include "replay/sim/simulate.h"
#include "tests/support/files.h"
#include "tests/support/status.h"

namespace libcache::test {
namespace {

replay::LoadedTrace LoadTrace(const std::string& path) {
  return Must(replay::LoadedTrace::Load({.paths = {path}}));
}

double MissesOf(const std::string& policy, const replay::LoadedTrace& trace, uint64_t pages) {
  return static_cast<double>(
      Must(replay::Simulate(trace, Must(PolicySpec::Parse(policy)), pages)).tally.misses());
}

double GapClosed(const replay::LoadedTrace& trace, uint64_t pages) {
  const double lru = MissesOf("lru", trace, pages);
  const auto optimum = static_cast<double>(Must(replay::SimulateOptimum(trace, pages)).misses());
  return (lru - MissesOf("adaptive", trace, pages)) / (lru - optimum);
}

TEST(AdaptiveOnTraces, NeverTwoPercentBehindLruAndWellAheadInSmallCaches) {
  for (const std::string name : {"postgres-pgbench", "rocksdb-mixgraph"}) {
    const replay::LoadedTrace trace = LoadTrace(LIBCACHE_SOURCE_DIR "/traces/" + name + ".csv.zst");
    for (const uint64_t per_mille : {1, 3, 10, 30, 100, 200, 300, 500}) {
      const uint64_t pages = trace.distinct_pages() * per_mille / 1000;
      EXPECT_LE(MissesOf("adaptive", trace, pages), 1.02 * MissesOf("lru", trace, pages))
          << name << " at " << pages;
    }
    EXPECT_GT(GapClosed(trace, trace.distinct_pages() / 100), 0.2) << name;
    EXPECT_GT(GapClosed(trace, trace.distinct_pages() / 10), 0.2) << name;
  }
}

TEST(AdaptiveOnTraces, Closes47PercentOfTheGapOnProductionTraces) {
  if (PublicTraces().empty()) GTEST_SKIP() << "LIBCACHE_TRACES is not set";
  double sum = 0;
  for (const char* name : {"OLTP.lis.zst", "P3.lis.zst", "P6.lis.zst", "cloudPhysicsIO.vscsi.zst",
                           "linux-mysql.load.gz"}) {
    const replay::LoadedTrace trace = LoadTrace(PublicTraces() + "/workloads/" + name);
    sum += GapClosed(trace, trace.distinct_pages() / 100);
    sum += GapClosed(trace, trace.distinct_pages() / 10);
  }
  EXPECT_GE(sum / 10, 0.47);
}

}  // namespace
}  // namespace libcache::test
