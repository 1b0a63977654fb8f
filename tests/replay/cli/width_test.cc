// Whatever is printed for people fits 80 columns, as `wc` counts them.
#include <gmock/gmock.h>

#include "absl/strings/str_cat.h"
#include "tests/support/process.h"

namespace libcache::test {
namespace {

constexpr const char* kLongPolicy =
    " --policy guarded:policy=s3fifo:small=0.25:promote=2:fallback=twoq:in=0.5:ghosts=0.75";

class Width : public testing::Test {
 protected:
  void ExpectFit(const std::string& text) {
    const int widest = std::stoi(Shell("LC_ALL=C.UTF-8 wc -L <" + dir_.Write("text", text)).out);
    EXPECT_GT(widest, 20) << text;
    EXPECT_LE(widest, 80) << text;
  }

  std::string AwkwardTrace() {
    std::string name = "a-long-name";
    for (int i = 0; i < 40; ++i) name += "盘";
    std::string csv = "volume,op,offset,length\n";
    for (int i = 0; i < 400; ++i) {
      absl::StrAppend(&csv, name, i % 2, i % 3 == 0 ? ",W," : ",R,",
                      4096 * (i % 2 == 0 ? i * i % 61 : i), ",4096\n");
    }
    return dir_.Write(name + ".csv", csv);
  }

  TempDir dir_;
};

TEST_F(Width, OfHelp) {
  for (const char* command : {"", "run", "sim", "curve", "plan", "sweep", "policies",
                              "check-policy", "adversary", "info", "convert", "generate"}) {
    const Outcome help = CacheReplay(absl::StrCat(command, " --help"));
    EXPECT_THAT(help.out, testing::HasSubstr(absl::StrCat("Usage: cache-replay ", command)));
    ExpectFit(help.out);
  }
}

TEST_F(Width, OfTables) {
  const std::string trace = " " + AwkwardTrace();
  const std::string policy = kLongPolicy;
  for (const std::string& arguments : {
           absl::StrCat("sim", trace, policy, ",all --size 3p,10%,900GiB --phases --seeds 2"),
           absl::StrCat("curve", trace, policy, ",lru --target-hit-rate 99% --shards 2"),
           absl::StrCat("run", trace, policy),
           absl::StrCat("info", trace),
           absl::StrCat("plan", trace, policy, " --target-hit-rate 50%"),
           absl::StrCat("sweep", trace, policy, ",all --state ", dir_.Path("state")),
           absl::StrCat("adversary --accesses 500", policy, ",marking"),
           std::string("policies"),
           std::string("check-policy '" LIBCACHE_BINARY_DIR "/lib/broken_policy.so:flaw=gives-up'"),
       }) {
    SCOPED_TRACE(arguments);
    ExpectFit(CacheReplay(arguments).out);
  }
}

TEST_F(Width, OfMessagesOnATerminalButNotInALog) {
  const std::string path = dir_.Path(std::string(100, 'x'));
  EXPECT_THAT(CacheReplay("sim " + path).err, testing::HasSubstr(path));
  for (const std::string& arguments :
       {" info " + path, " info --ops " + path, " sim x --policy lur" + std::string(90, 'y'),
        " run " + AwkwardTrace() + kLongPolicy + " >/dev/null"}) {
    const Outcome outcome =
        Shell(absl::StrCat("script -qec \"", kCacheReplay, arguments, "\" /dev/null"));
    if (outcome.exit_code == 127) GTEST_SKIP() << "script is not installed";
    ExpectFit(outcome.out);
  }
}

}  // namespace
}  // namespace libcache::test
