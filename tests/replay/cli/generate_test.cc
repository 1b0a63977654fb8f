#include <gmock/gmock.h>

#include "absl/strings/str_cat.h"
#include "tests/support/process.h"

namespace libcache::test {
namespace {

TEST(GenerateCommand, WritesThePatternAskedFor) {
  EXPECT_EQ(CacheReplay("generate loop --requests 3 --pages 2 --page-size 512 --write-share 1").out,
            "time_ns,volume,op,offset,length\n0,0,W,0,512\n100000,0,W,512,512\n200000,0,W,0,512\n");
  EXPECT_EQ(CacheReplay("generate spiral").exit_code, 2);
}

TEST(GenerateCommand, TheSeedDecides) {
  const std::string first = CacheReplay("generate mixed --requests 50 --seed 1").out;
  EXPECT_EQ(CacheReplay("generate mixed --requests 50 --seed 1").out, first);
  EXPECT_NE(CacheReplay("generate mixed --requests 50 --seed 2").out, first);
}

TEST(GenerateCommand, AFailedWriteLeavesNoFile) {
  const TempDir dir;
  const Outcome outcome = Shell(absl::StrCat("trap '' XFSZ; ulimit -f 8; ", kCacheReplay,
                                             " generate scan -o ", dir.Path("big.csv")));
  EXPECT_EQ(outcome.exit_code, 1);
  EXPECT_THAT(outcome.err, testing::HasSubstr("cannot write"));
  EXPECT_TRUE(std::filesystem::is_empty(dir.path()));
}

}  // namespace
}  // namespace libcache::test
