// scripts/policy_table.py, run as a user would.
#include <gmock/gmock.h>

#include <string>

#include "tests/support/process.h"

namespace libcache::test {
namespace {

using ::testing::HasSubstr;

// With three pages FIFO misses 9 times, LRU 10 and the optimum 7.
constexpr const char* kBeladysAnomaly = "1\n2\n3\n4\n1\n2\n5\n1\n2\n3\n4\n5\n";

Outcome PolicyTable(const std::string& arguments) {
  return Shell("python3 '" LIBCACHE_SOURCE_DIR "/scripts/policy_table.py' --cache-replay " +
               std::string(kCacheReplay) + " " + arguments);
}

TEST(PolicyTable, PrintsGapClosedAndHitRates) {
  const TempDir folder;
  folder.Write("a|<b>.trace", kBeladysAnomaly);
  folder.Write("README.md", "Not a trace.");
  const Outcome outcome = PolicyTable(folder.path() + " --policy fifo --size 3p,5p");
  ASSERT_EQ(outcome.exit_code, 0) << outcome.err;
  EXPECT_THAT(outcome.out, HasSubstr(R"(| Policy | Mean | a\|\<b\> 3p | a\|\<b\> 5p | Worst |)"));
  EXPECT_THAT(outcome.out, HasSubstr("| fifo | **33.3** | **33.3** | n/a | 1.000 |\n"
                                     "| lru | 0.0 | 0.0 | n/a | 1.000 |\n"));
  EXPECT_THAT(outcome.out,
              HasSubstr("| opt | 41.67 | 58.33 |\n| fifo | **25.00** | **58.33** |\n"));
}

TEST(PolicyTable, ABadTraceCostsOnlyItsOwnColumns) {
  const TempDir folder;
  folder.Write("bad.trace", "");
  folder.Write("good.trace", kBeladysAnomaly);
  const Outcome outcome = PolicyTable(folder.path() + " --size 3p");
  EXPECT_EQ(outcome.exit_code, 1);
  EXPECT_THAT(outcome.err, HasSubstr("bad.trace is left out"));
  EXPECT_THAT(outcome.out, HasSubstr("| Policy | Mean | good 3p | Worst |"));
  EXPECT_THAT(outcome.out, HasSubstr("| adaptive |"));
}

TEST(PolicyTable, NamesAFolderThatIsEmptyOrAbsent) {
  const TempDir folder;
  EXPECT_EQ(PolicyTable(folder.path()).err, folder.path() + " holds no traces\n");
  EXPECT_EQ(PolicyTable(folder.Path("x")).err, folder.Path("x") + ": No such file or directory\n");
}

}  // namespace
}  // namespace libcache::test
