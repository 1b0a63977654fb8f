#include <gmock/gmock.h>

#include "absl/strings/str_cat.h"
#include "tests/support/process.h"

namespace libcache::test {
namespace {

class SimCommand : public testing::Test {
 protected:
  static constexpr const char* kBrokenPlugin = LIBCACHE_BINARY_DIR "/lib/broken_policy.so";

  Outcome Sim(const std::string& flags) {
    return CacheReplay(absl::StrCat("sim ", trace_, " ", flags));
  }

  static std::string PageLines() {
    std::string lines;
    for (const char page : std::string("1335432521132313353521")) lines += {page, '\n'};
    return lines;
  }

  TempDir dir_;
  std::string trace_ = dir_.Write("trace", PageLines());
};

TEST_F(SimCommand, ComparesSeveralPoliciesGivenOnlyATrace) {
  const Outcome outcome = Sim("");
  EXPECT_EQ(outcome.exit_code, 0);
  EXPECT_EQ(outcome.err, "");
  EXPECT_THAT(outcome.out, testing::ContainsRegex("22 accesses, 5 distinct.*\nadaptive .*\nlru "));
}

TEST_F(SimCommand, PrintsEachFormat) {
  const std::string flags = "--policy fifo,marking:pick=fifo,opt --size 3p,16KiB,100% --output ";
  EXPECT_THAT(
      Sim(flags + "table").out,
      testing::ContainsRegex("\nfifo +12 KiB +3 +54.55% +54.55% +63.64% +10 +1.250x +33.3%"));
  EXPECT_THAT(Sim(flags + "csv").out,
              testing::ContainsRegex("\nfifo,3,12,10,.*\nmarking:pick=fifo,4,.*\nopt,5,17,5,"));
  const std::string json = Sim(flags + "json").out;
  EXPECT_THAT(json, testing::HasSubstr(
                        R"("format":"lirs","requests":22,"accesses":22,"distinct_pages":5,)"));
  EXPECT_THAT(json, testing::ContainsRegex(R"("policy":"fifo","pages":3,"hits":12,"misses":10,)"
                                           R"("hit_rate":0.5454[0-9]*,"opt_misses":8,)"
                                           R"("ratio_to_opt":1.25,)"));
}

TEST_F(SimCommand, ScriptsGetTheirSpellingOfAPolicyAndPeopleTheCanonicalOne) {
  const std::string spelled = " --policy LRU,2q,S3-FIFO,Belady,guarded:policy=W-TinyLFU";
  const std::string canonical = " --policy lru,twoq,s3fifo,opt,guarded:policy=wtinylfu";
  for (const char* command : {"sim ", "curve "}) {
    const std::string flags =
        absl::StrCat(command, trace_, " --size 3p --target-hit-rate 50% --html ");
    const Outcome outcome = CacheReplay(absl::StrCat(flags, dir_.Path("a"), spelled));
    EXPECT_EQ(outcome.exit_code, 0) << outcome.err;
    EXPECT_EQ(outcome.out, CacheReplay(absl::StrCat(flags, dir_.Path("b"), canonical)).out);
    EXPECT_EQ(ReadFile(dir_.Path("a")), ReadFile(dir_.Path("b")));
  }
  EXPECT_THAT(Sim("--size 3p --output csv" + spelled).out,
              testing::ContainsRegex("\nLRU,3,11,11,.*\n2q,3,.*\nBelady,3,14,8,"));
  EXPECT_THAT(CacheReplay("plan --target-hit-rate 50% --policy MIN " + trace_).out,
              testing::ContainsRegex("1 of 1 volume.*opt"));
}

TEST_F(SimCommand, TheOptimumIsTheSameHoweverTheTraceArrives) {
  std::string csv = "offset,length,op\n";
  for (const char page : PageLines()) {
    if (page != '\n') absl::StrAppend(&csv, (page - '0') * 4096, ",4096,R\n");
  }
  const std::string flags = " --policy opt --size 3p --output csv";
  const std::string sim = absl::StrCat(kCacheReplay, " sim ");
  const std::string renamed = dir_.Path("renamed.csv");
  for (const std::string& command :
       {absl::StrCat("cat ", trace_, " | ", sim, "-"),
        absl::StrCat("gzip < ", trace_, " > ", renamed, " && ", sim, renamed),
        absl::StrCat(sim, dir_.Write("table", csv), " --offset-unit bytes --length-unit bytes")}) {
    EXPECT_THAT(Shell(command + flags).out, testing::HasSubstr("\nopt,3,14,8,")) << command;
  }
}

TEST_F(SimCommand, PercentagesReferToWhatTheFiltersLeave) {
  EXPECT_THAT(Sim("--limit 5 --policy lru --size 50% --warmup 40% --output csv").out,
              testing::HasSubstr("\nlru,2,1,2,"));
}

TEST_F(SimCommand, NothingToCountIsAClearError) {
  const std::pair<Outcome, const char*> cases[] = {
      {CacheReplay("sim " + dir_.Write("nothing", "")), "nothing"},
      {CacheReplay(absl::StrCat("sim --ops reads ",
                                dir_.Write("writes", "128166372003061629,h,0,Write,0,4096,1\n"))),
       "no re"},
      {Sim("--warmup 22"), "leaves nothing to count"}};
  for (const auto& [outcome, cause] : cases) {
    EXPECT_EQ(outcome.exit_code, 1);
    EXPECT_EQ(outcome.out, "");
    EXPECT_THAT(outcome.err, testing::HasSubstr(cause));
  }
}

TEST_F(SimCommand, BadUsageExitsWith2AndNamesTheCause) {
  const std::pair<const char*, const char*> cases[] = {{"--size 100", "64MiB.*5000p.*10%"},
                                                       {"--policy lur", "lur"},
                                                       {"--policy lru:x=1", "'x'"},
                                                       {"--shards many", "--shards"},
                                                       {"--warmup soon", "--warmup"},
                                                       {"--memory 5", "--memory"},
                                                       {"--sample 2", "--sample"},
                                                       {"--phases --warmup 3", "--phases"},
                                                       {"--over-time", "json"},
                                                       {"--target-hit-rate 90", "90%"}};
  for (const auto& [flags, cause] : cases) {
    const Outcome outcome = Sim(flags);
    EXPECT_EQ(outcome.exit_code, 2) << flags;
    EXPECT_THAT(outcome.err, testing::ContainsRegex(cause)) << flags;
  }
}

TEST_F(SimCommand, APolicyThatFailsIsNamedAndTheOthersSurvive) {
  const std::tuple<const char*, std::string, const char*> cases[] = {
      {"", dir_.Path("missing.so"), "No such file"},
      {"", absl::StrCat(kBrokenPlugin, ":flaw=needs-two-pages"), "too small"},
      {"LIBCACHE_TEST_TABLE=crash ", kBrokenPlugin, "crashed"}};
  for (const auto& [environment, policy, cause] : cases) {
    const Outcome outcome =
        Shell(absl::StrCat(environment, kCacheReplay, " sim ", trace_,
                           " --size 1p,3p --output csv --policy ", policy, ",lru"));
    EXPECT_EQ(outcome.exit_code, 1);
    EXPECT_THAT(outcome.out, testing::HasSubstr("\nlru,3,11,11,"));
    EXPECT_THAT(outcome.err, testing::HasSubstr(absl::StrCat("policy '", policy, "' failed")));
    EXPECT_THAT(outcome.err, testing::HasSubstr(cause));
  }
}

TEST_F(SimCommand, APluginCountsLikeItsBuiltInAndItsFaultsAreReported) {
  const Outcome sound = Sim(absl::StrCat("--size 3p --output csv --policy ", kBrokenPlugin));
  EXPECT_THAT(sound.out, testing::HasSubstr(".so,3,12,10,"));
  EXPECT_EQ(sound.err, "");
  const Outcome faulty = Sim(absl::StrCat("--size 3p --policy ", kBrokenPlugin, ":flaw=no-victim"));
  EXPECT_EQ(faulty.exit_code, 0);
  EXPECT_THAT(faulty.err, testing::ContainsRegex("overruled [0-9]+ times at 3 pages"));
}

TEST_F(SimCommand, AddsPhasesSeedsAndHitsOverTime) {
  const std::string json =
      Sim("--policy marking --size 3p --phases --seeds 5 --over-time --output json").out;
  EXPECT_THAT(json, testing::HasSubstr(R"("seeds":{"count":5,"mean_hit_rate":0.)"));
  EXPECT_THAT(json, testing::HasSubstr(R"("phases":{"count":6,"clean_pages":10,"stale_pages":6,)"));
  EXPECT_THAT(json, testing::HasSubstr(R"("over_time":[{"accesses":1,"hits":0},)"));
}

TEST_F(SimCommand, ShowsProgressOnATerminal) {
  const Outcome outcome = Shell(
      absl::StrCat("script -qec \"", kCacheReplay, " sim ", trace_, " >/dev/null\" /dev/null"));
  if (outcome.exit_code == 127) GTEST_SKIP() << "script is not installed";
  EXPECT_THAT(outcome.out, testing::ContainsRegex("reading: .*simulating: 0%"));
}

TEST_F(SimCommand, SpillsToTmpdirAndSaysWhenItCannot) {
  const std::string large = dir_.Write("large", std::string(400'000, 'a'));
  const std::string sim = absl::StrCat(" ", kCacheReplay, " sim ", large,
                                       " --format u32 --policy lru --memory 1MiB --output csv");
  const TempDir spill;
  EXPECT_THAT(Shell(absl::StrCat("TMPDIR=", spill.path(), sim)).out,
              testing::HasSubstr("\nlru,1,99999,1,"));
  EXPECT_TRUE(std::filesystem::is_empty(spill.path()));
  const Outcome outcome = Shell(absl::StrCat("TMPDIR=", spill.Path("absent"), sim));
  EXPECT_EQ(outcome.exit_code, 1);
  EXPECT_THAT(outcome.err, testing::ContainsRegex("temporary file in .*absent: No such file"));
}

}  // namespace
}  // namespace libcache::test
