#include <gmock/gmock.h>

#include "absl/strings/str_cat.h"
#include "tests/support/process.h"

namespace libcache::test {
namespace {

class CurveCommand : public testing::Test {
 protected:
  Outcome On(const char* command, const std::string& flags) {
    return CacheReplay(absl::StrCat(command, " ", trace_, " ", flags));
  }

  TempDir dir_;
  std::string trace_ = dir_.Write("trace", "1\n2\n3\n2\n4\n3\n4\n1\n2\n3\n4\n");
};

TEST_F(CurveCommand, WarnsOfANeedThatIsTooSmallForTheSample) {
  const std::string flags = "--sample 0.99 --target-hit-rate 10%";
  EXPECT_THAT(On("curve", flags + " --size 99p").err, testing::HasSubstr("rough estimates"));
  EXPECT_THAT(On("plan", flags).err, testing::HasSubstr("rough estimates"));
}

TEST_F(CurveCommand, CoversTheWholeRangeGivenOnlyATrace) {
  const Outcome outcome = On("curve", "--output csv");
  EXPECT_EQ(outcome.exit_code, 0);
  EXPECT_THAT(outcome.out,
              testing::ContainsRegex("\nlru,1,0,11,.*\nlru,2,2,9,.*\nlru,3,3,8,.*\nlru,4,7,4,"));
}

TEST_F(CurveCommand, PrintsWhatSimPrints) {
  const std::string hinted = dir_.Write("hinted",
                                        "time_ns,volume,op,offset,length,hint\n"
                                        "0,a,R,0,16384,none\n1,a,R,0,8192,prefetch\n"
                                        "2,a,W,12288,8192,keep\n3,a,R,0,20480,scan\n");
  for (const std::string& trace : {trace_, hinted}) {
    for (const char* more : {"", " --warmup 3", " --shards 2"}) {
      const std::string arguments =
          absl::StrCat(trace, " --policy lru,fifo --size 2p,3p,1TiB --output csv", more);
      const Outcome outcome = CacheReplay("curve " + arguments);
      EXPECT_EQ(outcome.exit_code, 0) << outcome.err;
      EXPECT_EQ(outcome.out, CacheReplay("sim " + arguments).out) << arguments;
    }
  }
}

TEST_F(CurveCommand, PointsSpreadTheSizesEvenly) {
  EXPECT_THAT(On("curve", "--points 2 --output csv").out,
              testing::MatchesRegex("[^\n]*\nlru,2,[^\n]*\nlru,4,[^\n]*\n"));
  EXPECT_EQ(On("curve", "--points 2 --size 1p").exit_code, 2);
}

TEST_F(CurveCommand, SaysHowMuchMemoryEachPolicyNeeds) {
  const std::string flags = "--policy lru,fifo --target-hit-rate 50% ";
  EXPECT_THAT(On("curve", flags).out,
              testing::ContainsRegex("of 50%:\n.*\nlru +16 KiB +4 .*\nopt +12 KiB +3 +54.55%"));
  EXPECT_THAT(On("curve", flags + "--output json").out,
              testing::HasSubstr(R"({"policy":"fifo","pages":4,"bytes":16384,)"));
  EXPECT_THAT(On("curve", flags + "--output csv").out,
              testing::ContainsRegex("target_pages\nlru,[^\n]*,0.5,4\n"));
  EXPECT_THAT(On("curve", "--target-hit-rate 0.99").out,
              testing::ContainsRegex("lru +out of reach .* at most 63.64%"));
}

}  // namespace
}  // namespace libcache::test
