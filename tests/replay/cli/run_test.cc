#include <gmock/gmock.h>

#include <filesystem>

#include "absl/strings/str_cat.h"
#include "tests/support/process.h"

namespace libcache::test {
namespace {

class RunCommand : public testing::Test {
 protected:
  // Five distinct pages, with ragged writes, over a tenth of a second.
  static constexpr const char* kTrace =
      "time_ns,op,offset,length\n0,R,0,8192\n1,W,100,5000\n2,R,1048576,4096\n3,R,4000,200\n"
      "4,W,1052672,8192\n100000000,R,0,4096\n";

  Outcome Run(const std::string& flags) {
    return CacheReplay(absl::StrCat("run ", trace_, " ", flags));
  }

  void ExpectRefusal(const std::string& flags, int exit_code, const std::string& cause) {
    const Outcome outcome = Run(flags);
    EXPECT_EQ(outcome.exit_code, exit_code) << flags;
    EXPECT_THAT(outcome.err, testing::HasSubstr(cause));
  }

  TempDir dir_;
  std::string trace_ = dir_.Write("trace", kTrace);
  std::string data_ = std::string(5 * 4096, 'x') + "beyond";
  std::string backing_ = dir_.Write("backing", data_);
};

TEST_F(RunCommand, ReplaysGivenOnlyATrace) {
  const Outcome outcome = Run("");
  EXPECT_EQ(outcome.exit_code, 0);
  EXPECT_THAT(outcome.out, testing::ContainsRegex("10 accesses, 5 distinct.*\nadaptive .*\nlru "));
  // The headings are stacked or not, by the widths of the timings.
  for (const char* heading : {"accesses/s", "device", "p99"}) {
    EXPECT_THAT(outcome.out, testing::HasSubstr(heading));
  }
}

TEST_F(RunCommand, PrintsTheSimulatorsCountsInEachFormat) {
  const std::string flags = " --policy lru,marking --size 2p,100% --warmup 3 --threads 1 --output ";
  const std::string counts = "csv | cut -d, -f1-13";
  EXPECT_THAT(Run(flags + counts).out, testing::HasSubstr("\nlru,5,4,3,"));
  EXPECT_EQ(Run(flags + counts).out, CacheReplay(absl::StrCat("sim ", trace_, flags, counts)).out);
  const std::string json = Run(flags + "json --over-time --verify --html " + dir_.Path("p")).out;
  EXPECT_THAT(json, testing::ContainsRegex(R"re("io":\{"backend":"(io_uring|pread)","direct":)re"
                                           R"([a-z]+,"reads":[1-9],"writes":[1-9],"seconds":)"));
  EXPECT_THAT(json, testing::HasSubstr(R"("verified": true)"));
  EXPECT_THAT(json, testing::HasSubstr(R"("over_time":[{"accesses":1,"hits":1})"));
  EXPECT_THAT(ReadFile(dir_.Path("p")), testing::HasSubstr("p99"));
}

TEST_F(RunCommand, LeavesBackingUntouchedWithoutTheFlag) {
  ExpectRefusal("--backing " + backing_, 1, "--destroy-data");
  EXPECT_EQ(Run("--ops reads --verify --backing " + backing_).exit_code, 0);
  EXPECT_NE(Run(absl::StrCat("--ops reads --backing ", backing_, " --html ", backing_)).exit_code,
            0);
  EXPECT_EQ(ReadFile(backing_), data_);
}

TEST_F(RunCommand, DestroysOnlyTheStartOfBacking) {
  EXPECT_EQ(Run("--verify --destroy-data --backing " + backing_).exit_code, 0);
  EXPECT_THAT(ReadFile(backing_), testing::AllOf(testing::SizeIs(data_.size()), testing::Ne(data_),
                                                 testing::EndsWith("beyond")));
  ExpectRefusal("--destroy-data --backing " + dir_.Write("small", "x"), 1, "too small");
  EXPECT_EQ(ReadFile(dir_.Path("small")), "x");
  ExpectRefusal("--destroy-data --backing " + trace_, 2, "is the trace itself");
}

TEST_F(RunCommand, WarnsOfStorageThatIsNotADisk) {
  std::filesystem::resize_file(dir_.Write("sparse", ""), 1 << 20);
  EXPECT_THAT(Run("--ops reads --backing " + dir_.Path("sparse")).err,
              testing::HasSubstr("has holes"));
  if (Shell("test -w /dev/shm && stat -fc %T /dev/shm").out != "tmpfs\n") GTEST_SKIP();
  const Outcome outcome = Run("--scratch-dir /dev/shm --output json");
  EXPECT_THAT(outcome.err, testing::HasSubstr("is in memory"));
  EXPECT_THAT(outcome.out, testing::HasSubstr(R"("direct":false)"));
}

TEST_F(RunCommand, LeavesNoScratchFileWhenKilled) {
  const TempDir scratch;
  const Outcome outcome = Shell(
      absl::StrCat("TMPDIR=", scratch.path(), " ", kCacheReplay, " run ", trace_,
                   " --speed 0.001 &\n", "for try in $(seq 1000); do ls -l /proc/$!/fd | grep -m1 ",
                   scratch.path(), " && break; sleep 0.01; done; kill -KILL $!; wait"));
  EXPECT_THAT(outcome.out, testing::HasSubstr(scratch.path()));
  EXPECT_TRUE(std::filesystem::is_empty(scratch.path()));
}

TEST_F(RunCommand, AFailingPolicyCostsOnlyItsOwnRows) {
  const Outcome outcome =
      Run("--size 2p,3p --threads 1 --verify --output csv --policy ./absent.so," LIBCACHE_BINARY_DIR
          "/lib/trap_policy.so:at=2:then=die,fifo");
  EXPECT_EQ(outcome.exit_code, 1);
  EXPECT_THAT(outcome.err, testing::ContainsRegex("'./absent.so' failed.*then=die' failed"));
  EXPECT_THAT(outcome.out, testing::ContainsRegex("then=die,3,4,6,.*\nfifo,2,.*\nfifo,3,4,6,"));
}

TEST_F(RunCommand, RefusesWhatMakesNoSense) {
  ExpectRefusal("--threads 0", 2, "--threads");
  ExpectRefusal("--queue-depth 1000000", 2, "--queue-depth");
  ExpectRefusal("--threads 256 --queue-depth 4096", 2, "at most 65536");
  ExpectRefusal("--policy opt", 2, "future");
  ExpectRefusal("--speed 0", 2, "--speed");
  ExpectRefusal("--destroy-data", 2, "needs --backing");
  ExpectRefusal("--scratch-dir . --backing " + backing_, 2, "not both");
  trace_ = dir_.Write("no-clock", "1\n2\n");
  ExpectRefusal("--speed 1", 1, "this trace has none");
}

}  // namespace
}  // namespace libcache::test
