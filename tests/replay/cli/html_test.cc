#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "absl/strings/str_cat.h"
#include "tests/support/process.h"

namespace libcache::test {
namespace {

class HtmlFlag : public testing::Test {
 protected:
  HtmlFlag() {
    std::string csv = "time_ns,volume,op,offset,length\n";
    for (int round = 0; round < 10; ++round) csv += "0,v,R,0,409600\n";
    trace_ = dir_.Write("loop.csv", csv);
  }

  Outcome Run(const char* command, const std::string& flags) const {
    return CacheReplay(absl::StrCat(command, " ", trace_, " ", flags));
  }

  TempDir dir_;
  std::string trace_;
};

TEST_F(HtmlFlag, AddsAPageAndLeavesTheOutputAlone) {
  for (const char* command : {"sim", "curve"}) {
    const std::string flags = "--policy lru,fifo --size 10p,100p,200p --output json";
    const Outcome outcome = Run(command, absl::StrCat(flags, " --html ", dir_.Path("page")));
    EXPECT_EQ(outcome.exit_code, 0) << outcome.err;
    EXPECT_EQ(outcome.out, Run(command, flags).out);
    const std::string page = ReadFile(dir_.Path("page"));
    for (const char* part : {"<strong>400 KiB</strong>: it hits 90.0%", "id=\"over-time\""}) {
      EXPECT_THAT(page, testing::HasSubstr(part));
    }
    EXPECT_THAT(page, testing::HasSubstr(absl::StrCat("cache-replay ", command)));
  }
}

TEST_F(HtmlFlag, SaysBeforeTheWorkThatItCannotWrite) {
  const Outcome outcome = Run("sim", "--html " + dir_.Path("missing/page.html"));
  EXPECT_EQ(outcome.exit_code, 1);
  EXPECT_EQ(outcome.out, "");
  EXPECT_THAT(outcome.err, testing::HasSubstr("missing/page.html: No such file"));
}

TEST_F(HtmlFlag, NeverOverwritesATrace) {
  const std::string before = ReadFile(trace_);
  trace_ = dir_.Write("trace.html.csv", before);
  const Outcome outcome = Run("sim", "--html " + trace_);
  EXPECT_EQ(outcome.exit_code, 1);
  EXPECT_THAT(outcome.err, testing::HasSubstr("not an HTML page"));
  EXPECT_EQ(ReadFile(trace_), before);
}

}  // namespace
}  // namespace libcache::test
