#include <gmock/gmock.h>

#include "absl/strings/str_cat.h"
#include "tests/support/process.h"

namespace libcache::test {
namespace {

class InfoCommand : public testing::Test {
 protected:
  Outcome Info(const std::string& flags) {
    return CacheReplay(absl::StrCat("info ", trace_, " ", flags));
  }

  TempDir dir_;
  std::string trace_ = dir_.Write("trace",
                                  "time_ms,volume,op,offset,length\n"
                                  "0,=SUM(A1),R,0,8192\n"
                                  "1000,\"q\"\"\xff\x1b\",W,512,512\n"
                                  "2500,=SUM(A1),R,4096,4096\n");
};

TEST_F(InfoCommand, DescribesTheTraceInATable) {
  const Outcome outcome = Info("");
  EXPECT_EQ(outcome.exit_code, 0);
  for (const char* line :
       {"format +csv", "time in ms", "duration +2.500 s", "requests +3 .66.7% reads",
        "footprint +12 KiB", "one-time pages +2 ", "volumes +2", "xff.x1b"}) {
    EXPECT_THAT(outcome.out, testing::ContainsRegex(line));
  }
}

TEST_F(InfoCommand, APrefetchIsNoAccess) {
  trace_ = dir_.Write("hinted", "offset,hint\n0,prefetch\n0,none\n");
  EXPECT_THAT(Info("").out, testing::ContainsRegex("accesses +1 .*best hit rate +100.0%"));
  EXPECT_THAT(CacheReplay("convert --to fio " + trace_).err,
              testing::HasSubstr("fio has no hints"));
}

TEST_F(InfoCommand, NamesStayTextInJsonAndCsv) {
  const std::string json = Info("--output json").out;
  EXPECT_THAT(json, testing::HasSubstr(R"("distinct_pages":3,)"));
  EXPECT_THAT(json, testing::HasSubstr(R"("name":"q\"\\xff\u001b")"));
  const std::string csv = Info("--output csv").out;
  EXPECT_THAT(csv, testing::HasSubstr("\ntrace,,csv,3,2,4,3,3,2,12288,"));
  EXPECT_THAT(csv, testing::HasSubstr("\nvolume,'=SUM(A1),csv,2,2,3,3,2,1,8192,1"));
}

TEST_F(InfoCommand, FlagsReachTheReader) {
  const std::pair<const char*, const char*> cases[] = {
      {"--ops reads", "2,2,3"},
      {"--page-size 8KiB", "3,2,3"},
      {"--limit 1", "1,1,2"},
      {"--from 1s --until 2500ms", "1,0,1"},
      {"--from 1s --time-unit s", "2,1,2"},
      {"--volume '=SUM(A1)'", "2,2,3"},
      {"--length-unit sectors", "3,2,1601"},
      {"--columns length=1 --read-ops W", "2,2,2"},
  };
  for (const auto& [flags, counts] : cases) {
    EXPECT_THAT(Info(absl::StrCat("--output csv ", flags)).out,
                testing::HasSubstr(absl::StrCat("\ntrace,,csv,", counts, ",")))
        << flags;
  }
}

TEST_F(InfoCommand, BadUsageExitsWithTwoAndBadInputWithOne) {
  for (const char* flags : {"--format tape", "--page-size 1000", "--ops some", "--from 5",
                            "--limit 0", "--from 2s --until 1s", "--columns size=1",
                            "--offset-unit feet", "--format msr --columns offset=1", "- -"}) {
    EXPECT_EQ(Info(flags).exit_code, 2) << flags;
  }
  const std::string bad = dir_.Write("bad", "1\n2x\n3\n");
  const Outcome refused = CacheReplay("info " + bad);
  EXPECT_EQ(refused.exit_code, 1);
  EXPECT_EQ(refused.out, "");
  EXPECT_THAT(refused.err, testing::HasSubstr("bad: line 2: block '2x' is not a number"));
  const Outcome skipped = CacheReplay("info --skip-bad " + bad);
  EXPECT_EQ(skipped.exit_code, 0);
  EXPECT_THAT(skipped.err, testing::HasSubstr("skipped 1 bad record"));
}

TEST_F(InfoCommand, ReadsACompressedArchiveFromAPipe) {
  const Outcome piped =
      Shell(absl::StrCat("tar -C ", dir_.path(), " -cz trace | ", kCacheReplay, " info -"));
  EXPECT_EQ(piped.exit_code, 0);
  EXPECT_EQ(piped.out, Info("").out);
}

}  // namespace
}  // namespace libcache::test
