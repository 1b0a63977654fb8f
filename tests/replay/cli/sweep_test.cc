#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <filesystem>
#include <vector>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "tests/support/process.h"

namespace libcache::test {
namespace {

class SweepCommand : public testing::Test {
 protected:
  SweepCommand() {
    std::filesystem::create_directories(dir_.Path("traces/deeper"));
    AddTrace("a.csv", 300);
    AddTrace("b.csv", 222);
    AddTrace("deeper/c.csv", 100);
    std::filesystem::copy(LIBCACHE_BINARY_DIR "/lib/trap_policy.so", dir_.Path("trap.so"));
  }

  // Larger traces are started first.
  void AddTrace(const std::string& name, int pages) const {
    std::string csv = "time_ns,volume,op,offset,length\n";
    for (int i = 0; i < 4 * pages; ++i) {
      absl::StrAppend(&csv, "0,v,R,", (i < pages ? i : i * i % 53) * 4096, ",4096\n");
    }
    dir_.Write("traces/" + name, csv);
  }

  // In `script`, `sweep` runs the command on the folder.
  Outcome Script(const std::string& script) const {
    return Shell(absl::StrCat("cd ", dir_.path(),
                              "; export XDG_CACHE_HOME=$PWD/cache; program=", kCacheReplay,
                              "; sweep() { \"$program\" sweep traces \"$@\"; }; ", script));
  }

  Outcome Run(const std::string& flags) const { return Script("sweep --output csv " + flags); }

  // Springs on b.csv alone.
  static std::string Trap(const char* action) {
    return absl::StrCat("--size 50% --policy lru,./trap.so:at=111:then=", action);
  }

  static int Resumed(const Outcome& outcome) {
    const size_t at = outcome.err.find("done already: ");
    return at == std::string::npos ? 0 : std::stoi(outcome.err.substr(at + 14));
  }

  static std::vector<std::string> RowsOf(const std::string& trace, const std::string& csv) {
    std::vector<std::string> rows = absl::StrSplit(csv, '\n');
    std::erase_if(rows,
                  [&](const std::string& row) { return !absl::StartsWith(row, trace + ","); });
    return rows;
  }

  TempDir dir_;
};

TEST_F(SweepCommand, GivesTheRowsOfSimForEachTrace) {
  const std::string flags = " --policy marking,arc --size 10%,7p --seed 5 --warmup 20 --output csv";
  const Outcome sweep = Script("sweep" + flags);
  ASSERT_EQ(sweep.exit_code, 0) << sweep.err;
  for (const char* trace : {"a.csv", "b.csv", "deeper/c.csv"}) {
    const std::vector<std::string> sim = absl::StrSplit(
        CacheReplay(absl::StrCat("sim ", dir_.Path("traces/"), trace, flags)).out, '\n');
    ASSERT_EQ(sim.size(), 6);
    const auto row = [&](const char* size, int i) { return absl::StrCat(trace, size, sim[i]); };
    EXPECT_EQ(RowsOf(trace, sweep.out),
              (std::vector{row(",10%,", 1), row(",10%,", 3), row(",7p,", 2), row(",7p,", 4)}));
    EXPECT_TRUE(absl::StartsWith(sweep.out, "trace,size," + sim[0]));
  }
  EXPECT_EQ(Script("sweep --threads 1" + flags).out, sweep.out);
  EXPECT_TRUE(std::filesystem::is_empty(dir_.Path("cache/cache-replay")));
}

TEST_F(SweepCommand, SummarizesInEveryFormat) {
  EXPECT_THAT(Script("sweep").out, testing::HasSubstr("Summary of 3 of 3 traces"));
  EXPECT_THAT(Run("--summary --policy opt").out, testing::ContainsRegex("\nopt,6,.*,1,1,a.csv,"));
  EXPECT_THAT(Script("sweep --policy opt --output json").out,
              testing::HasSubstr(R"("mean_gap_closed":1.0,"worst_gap_closed":1.0)"));
}

TEST_F(SweepCommand, ABadTraceCostsOnlyItsOwnRows) {
  const std::string clean = Run("").out;
  dir_.Write("traces/bad.csv", "time_ns,volume,op,offset,length\n0,v,R,0,512\n0,v,R,x,512\n");
  dir_.Write("traces/empty.csv", "");
  std::filesystem::create_symlink("nowhere", dir_.Path("traces/gone.csv"));
  const Outcome sweep = Run("");
  EXPECT_EQ(sweep.exit_code, 1);
  EXPECT_EQ(sweep.out, clean);
  for (const char* part :
       {"3 of 6 traces", "bad.csv: line 3", "empty.csv: ", "gone.csv: No such file"}) {
    EXPECT_THAT(sweep.err, testing::HasSubstr(part));
  }
  EXPECT_EQ(Resumed(Run("")), 3);
}

TEST_F(SweepCommand, ATraceWhoseProcessDiesOrHangsCostsOnlyItsOwnRows) {
  for (const auto& [flags, cause] :
       {std::pair(Trap("kill_parent"), "b.csv: its process was killed"),
        {Trap("wait") + " --timeout 2", "b.csv: timed out"}}) {
    const Outcome sweep = Run(flags);
    EXPECT_EQ(sweep.exit_code, 1);
    EXPECT_THAT(sweep.err, testing::HasSubstr(cause));
    EXPECT_EQ(RowsOf("a.csv", sweep.out).size(), 2);
    EXPECT_EQ(RowsOf("b.csv", sweep.out).size(), 0);
    EXPECT_EQ(RowsOf("deeper/c.csv", sweep.out).size(), 2);
  }
}

TEST_F(SweepCommand, APluginThatDiesCostsOnlyItsOwnRow) {
  const Outcome sweep = Run(Trap("die"));
  EXPECT_EQ(sweep.exit_code, 1);
  EXPECT_THAT(sweep.err, testing::HasSubstr("b.csv: policy './trap.so"));
  EXPECT_THAT(RowsOf("b.csv", sweep.out), testing::ElementsAre(testing::HasSubstr(",lru,")));
}

TEST_F(SweepCommand, ResumesAfterAKill) {
  const Outcome killed =
      Script(absl::StrCat("\"$program\" sweep traces --threads 1 ", Trap("wait"), " & ",
                          "while [ ! -s trapped ] && kill -0 $!; do sleep 0.02; done; kill -9 $!; "
                          "wait; touch released"));
  EXPECT_EQ(killed.out, "");
  const Outcome resumed = Run(Trap("wait"));
  EXPECT_EQ(resumed.exit_code, 0) << resumed.err;
  EXPECT_EQ(Resumed(resumed), 1);
  const Outcome fresh = Run(Trap("wait"));
  EXPECT_EQ(Resumed(fresh), 0);
  EXPECT_EQ(resumed.out, fresh.out);
}

TEST_F(SweepCommand, ReusesStateOnlyForTheSameTraceAndSettings) {
  const std::string flags = "--state traces/state --policy guarded:policy=./trap.so ";
  const std::string first = Run(flags).out;
  const Outcome again = Run(flags + "--threads 1 --memory 1GiB --timeout 60");
  EXPECT_EQ(Resumed(again), 3);
  EXPECT_EQ(again.out, first);
  for (const char* change : {"--seed 1", "--size 2%", "--page-size 8192", "--limit 99"}) {
    EXPECT_EQ(Resumed(Run(flags + change)), 0) << change;
  }

  // The same size and time of modification, with other content.
  const Outcome edited = Script(absl::StrCat(
      "cp -p traces/a.csv old; sed s/,R,/,W,/ old >traces/a.csv; touch -r old traces/a.csv; ",
      "sweep --output csv ", flags));
  EXPECT_EQ(Resumed(edited), 2);
  EXPECT_NE(edited.out, first);
  EXPECT_EQ(Resumed(Script("echo >>trap.so; sweep " + flags)), 0);
}

TEST_F(SweepCommand, RedoesWhatIsDamagedInItsState) {
  const std::string first = Run("--state state").out;
  const Outcome again = Script(
      "set -- state/*; truncate -s 90 $1; sed -i 's/\t4096\t/\t8192\t/' $2; "
      "sweep --output csv --state state");
  EXPECT_EQ(Resumed(again), 1);
  EXPECT_EQ(again.out, first);
}

TEST_F(SweepCommand, StepsGiveTheSameTableInAnyOrder) {
  dir_.Write("traces/bad.csv", "not a trace");
  const Outcome steps = Script(
      "sweep --step list | sweep --step work | tac | sweep --step merge --output json --state new");
  const Outcome local = Script("sweep --output json");
  EXPECT_EQ(steps.exit_code, 1);
  EXPECT_EQ(steps.out, local.out);
  EXPECT_EQ(steps.err, local.err);
}

TEST_F(SweepCommand, StepsRefuseWorkThatWouldDiffer) {
  for (const auto& [script, cause] :
       {std::pair("sweep --step list | sweep --step work --seed 1", "flags differ"),
        {"sweep --step list >list; echo >>traces/a.csv; sweep --step work <list",
         "was listed with"},
        {"echo a.csv | sweep --step work", "not from --step list"},
        {"echo junk | sweep --step merge", "a.csv: no worker gave a result"}}) {
    const Outcome outcome = Script(script);
    EXPECT_EQ(outcome.exit_code, 1) << script;
    EXPECT_THAT(outcome.err, testing::HasSubstr(cause));
  }
}

TEST_F(SweepCommand, TakesOnlyTraces) {
  const std::string clean = Run("").out;
  const Outcome sweep = Script(
      "echo notes | tee traces/README.txt traces/.hidden >traces/MD5SUMS; mkfifo traces/pipe; "
      "ln -s .. traces/deeper/up; sweep --output csv >traces/table.csv");
  EXPECT_EQ(sweep.exit_code, 0);
  EXPECT_THAT(sweep.err, testing::HasSubstr("MD5SUMS and 2 more"));
  EXPECT_EQ(ReadFile(dir_.Path("traces/table.csv")), clean);
  EXPECT_THAT(Script("sweep --match '[ac].csv'").out, testing::HasSubstr("2 of 2 traces"));
  EXPECT_THAT(Run("--match '*.gz'").err, testing::HasSubstr("no traces in traces"));
}

TEST_F(SweepCommand, KeepsFileNamesAsText) {
  AddTrace("=a,\"b\"\n\xff", 60);
  EXPECT_THAT(Run("").out, testing::HasSubstr("\"'=a,\"\"b\"\"\n\\xff\",1%,"));
}

TEST_F(SweepCommand, NeedsAStateFolderOnlyIfOneIsNamed) {
  dir_.Write("cache", "a file in the way");
  const Outcome unsaved = Run("");
  EXPECT_EQ(unsaved.exit_code, 0);
  EXPECT_THAT(unsaved.err, testing::HasSubstr("cannot be resumed"));
  const Outcome refused = Run("--state cache");
  EXPECT_EQ(refused.exit_code, 1);
  EXPECT_THAT(refused.err, testing::HasSubstr("cannot write to cache"));
}

}  // namespace
}  // namespace libcache::test
