#include <gmock/gmock.h>

#include <string>

#include "absl/strings/str_cat.h"
#include "tests/support/process.h"

namespace libcache::test {
namespace {

using testing::ContainsRegex;
using testing::HasSubstr;

constexpr const char* kBrokenPlugin = "'" LIBCACHE_BINARY_DIR "/lib/broken_policy.so'";

Outcome CheckFlaw(const std::string& flaw_and_flags) {
  return CacheReplay(absl::StrCat("check-policy ", kBrokenPlugin, ":flaw=", flaw_and_flags));
}

TEST(CheckPolicyCommand, PassesANameAndAFileInTheCurrentFolder) {
  for (const char* policy : {"marking:pick=fifo", "second_chance.so"}) {
    const Outcome outcome = Shell(absl::StrCat("cd '" LIBCACHE_BINARY_DIR "/lib' && ", kCacheReplay,
                                               " check-policy ", policy));
    EXPECT_EQ(outcome.exit_code, 0) << outcome.out << outcome.err;
    EXPECT_THAT(outcome.out, HasSubstr("checks passed"));
  }
}

TEST(CheckPolicyCommand, NamesTheCheckAndTheCause) {
  const std::pair<const char*, const char*> cases[] = {
      {"gives-up", "FAILED +refused claims +it named no victim"},
      {"crashes-on-erase", "FAILED +erase +its process"},
      {"exits-on-resize", "FAILED +resize +its process exited"},
  };
  for (const auto& [flaw, line] : cases) {
    const Outcome outcome = CheckFlaw(flaw);
    EXPECT_EQ(outcome.exit_code, 1) << flaw;
    EXPECT_THAT(outcome.out, ContainsRegex(line));
    EXPECT_THAT(outcome.out, ContainsRegex("ok +same seed")) << "later checks still run";
    EXPECT_THAT(outcome.err, ContainsRegex("failed [0-9]+ of [0-9]+ checks"));
  }
}

TEST(CheckPolicyCommand, StopsAtAHang) {
  const Outcome outcome = CheckFlaw("hangs --timeout 1");
  EXPECT_EQ(outcome.exit_code, 1);
  EXPECT_THAT(outcome.out, ContainsRegex("FAILED +hits and misses +timed out after 1 s\nskipped"));
}

TEST(CheckPolicyCommand, ReportsAPluginThatDoesNotLoad) {
  const Outcome absent = CacheReplay("check-policy ./absent.so");
  EXPECT_EQ(absent.exit_code, 1);
  EXPECT_THAT(absent.err, HasSubstr("No such file"));
  const Outcome crashed = Shell(
      absl::StrCat("LIBCACHE_TEST_TABLE=crash ", kCacheReplay, " check-policy ", kBrokenPlugin));
  EXPECT_EQ(crashed.exit_code, 1);
  EXPECT_THAT(crashed.err, HasSubstr("cannot load policy"));
}

}  // namespace
}  // namespace libcache::test
