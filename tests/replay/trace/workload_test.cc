#include "replay/trace/workload.h"

#include <map>
#include <set>

#include "replay/trace/profile.h"
#include "tests/replay/trace/samples.h"

namespace libcache::replay {
namespace {

TEST(Workloads, ZipfFollowsItsLaw) {
  constexpr int kRanks = 20;
  constexpr int kDraws = 40000;
  for (const double skew : {0.0, 0.7, 1.0, 2.0}) {
    const ZipfRanks ranks(kRanks, skew);
    Rng random(3);
    std::vector<int> counts(kRanks);
    for (int i = 0; i < kDraws; ++i) ++counts.at(ranks.Draw(random));
    double total_weight = 0;
    for (int rank = 1; rank <= kRanks; ++rank) total_weight += std::pow(rank, -skew);
    for (int rank = 1; rank <= kRanks; ++rank) {
      const double expected = kDraws * std::pow(rank, -skew) / total_weight;
      EXPECT_NEAR(counts[rank - 1], expected, 4 * std::sqrt(expected)) << skew << " " << rank;
    }
  }
}

TEST(Workloads, ZipfReachesEveryPage) {
  for (const uint64_t count : {1, 2, 12, 64}) {
    const std::vector<uint64_t> pages =
        GeneratePages({.requests = 2000, .pages = count, .skew = 0.5});
    const std::set<uint64_t> distinct(pages.begin(), pages.end());
    EXPECT_EQ(distinct.size(), count);
    EXPECT_EQ(*distinct.rbegin(), count - 1);
  }
}

TEST(Workloads, TheSeedAloneDecidesThePages) {
  const std::vector<uint64_t> pages = GeneratePages({.requests = 100, .seed = 7});
  EXPECT_EQ(GeneratePages({.requests = 100, .write_share = 0.5, .seed = 7}), pages);
  EXPECT_NE(GeneratePages({.requests = 100, .seed = 8}), pages);
  int writes = 0;
  for (Workload workload({.requests = 10000, .write_share = 0.3}); !workload.done();) {
    writes += workload.Next().write;
  }
  EXPECT_NEAR(writes, 3000, 200);
}

TEST(Workloads, LoopsRepeatAndScansDoNot) {
  EXPECT_THAT(GeneratePages({Pattern::kLoop, 5, 3}), testing::ElementsAre(0, 1, 2, 0, 1));
  EXPECT_THAT(GeneratePages({Pattern::kScan, 5, 3}), testing::ElementsAre(0, 1, 2, 3, 4));
  const std::vector<uint64_t> mixed = GeneratePages({Pattern::kMixed, 56, 8});
  EXPECT_THAT(std::vector(mixed.begin() + 28, mixed.begin() + 44), testing::Each(testing::Lt(8)));
  EXPECT_THAT(std::vector(mixed.begin() + 44, mixed.end()),
              testing::ElementsAre(14, 15, 16, 17, 8, 9, 8, 9, 8, 9, 8, 9));
}

TEST(Profile, AgreesWithCountingPageByPage) {
  Rng random(11);
  std::string content = "volume,page,pages\n";
  std::map<std::pair<uint64_t, uint64_t>, int> uses;
  for (int i = 0; i < 200; ++i) {
    const uint64_t volume = random.Next() % 3;
    const uint64_t first = random.Next() % 5000;
    const uint64_t count = 1 + random.Next() % 150;
    absl::StrAppend(&content, volume, ",", first, ",", count, "\n");
    for (uint64_t page = first; page < first + count; ++page) ++uses[{volume, page}];
  }
  const test::TempDir dir;
  const TraceProfile profile = test::Must(ProfileTrace({.paths = {dir.Write("a", content)}}));
  EXPECT_EQ(profile.total.distinct_pages, uses.size());
  EXPECT_EQ(
      profile.total.one_time_pages,
      std::count_if(uses.begin(), uses.end(), [](const auto& use) { return use.second == 1; }));
  EXPECT_EQ(profile.total.accesses, profile.summary.accesses);
}

}  // namespace
}  // namespace libcache::replay
