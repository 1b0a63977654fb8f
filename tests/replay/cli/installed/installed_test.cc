// The documents and the version, as the programs that read them see them.
#include <gmock/gmock.h>

#include <filesystem>
#include <regex>

#include "absl/strings/str_cat.h"
#include "libcache/cache.h"
#include "tests/support/process.h"

namespace libcache::test {
namespace {

using testing::HasSubstr;

bool Lacks(const std::string& program) { return Shell("command -v " + program).exit_code != 0; }

class Installed : public testing::Test {
 protected:
  void SetUp() override {
    const Outcome install = Shell(absl::StrCat("'" CMAKE_PROGRAM "' --install '" LIBCACHE_BINARY_DIR
                                               "' --component doc --prefix ",
                                               prefix_.path()));
    ASSERT_EQ(install.exit_code, 0) << install.err;
  }

  // `words` is the line as bash splits it, with the cursor at its end.
  std::string BashOffers(const std::string& words) {
    const std::string script = absl::StrCat(
        "source ", prefix_.Path("share/bash-completion/completions/cache-replay"),
        "\nCOMP_WORDS=(cache-replay ", words, ")\n", R"(COMP_CWORD=$((${#COMP_WORDS[@]} - 1))
        compopt() { echo -n "FILES "; }
        _cache_replay cache-replay "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"
        echo -n "${COMPREPLY[*]}")");
    const Outcome outcome = Shell("bash " + prefix_.Write("complete", script));
    return outcome.out + outcome.err;
  }

  TempDir prefix_;
};

TEST_F(Installed, PagesLieWhereTheirLinksExpectThem) {
  for (const std::string page : {"README.md", "CHANGELOG.md", "CONTRIBUTING.md", "traces/README.md",
                                 "docs/report.png", "examples/c/hello.c"}) {
    EXPECT_TRUE(std::filesystem::exists(prefix_.Path("share/doc/libcache/" + page))) << page;
  }
}

TEST_F(Installed, TheManualPageHasEveryFlagOfHelp) {
  if (Lacks("groff")) GTEST_SKIP() << "groff is not on PATH";
  const Outcome page =
      Shell("groff -man -ww -Tascii -P-cbou " + prefix_.Path("share/man/man1/cache-replay.1"));
  EXPECT_EQ(page.err, "");
  EXPECT_THAT(page.out, HasSubstr("libcache " LIBCACHE_VERSION));
  const std::regex flag_or_example("\n  (-[^ ]+|cache-replay .*)");
  size_t found = 0;
  for (const char* command : {"run", "sweep", "convert"}) {
    const std::string help = CacheReplay(absl::StrCat(command, " --help")).out;
    for (std::sregex_iterator it(help.begin(), help.end(), flag_or_example), end; it != end; ++it) {
      EXPECT_THAT(page.out, HasSubstr(it->str(1)));
      ++found;
    }
  }
  EXPECT_GT(found, 60U);
}

TEST_F(Installed, BashCompletesCommandsFlagsAndValues) {
  const std::pair<const char*, const char*> cases[] = {
      {"s", "sim sweep"},
      {"sim --see", "--seeds --seed"},
      {"run --see", "--seed"},
      {"sim --output ''", "table json csv"},
      {"sim --output = j", "json"},
      {"sim --policy lru,s", "FILES lru,sieve lru,s3fifo"},
      {"info --format vs", "vscsi"},
      {"sim --seed ''", ""},
      {"sim --phases ''", "FILES "},
      {"convert a -o ''", "FILES "},
      {"generate z", "zipf"}};
  for (const auto& [words, offers] : cases) EXPECT_EQ(BashOffers(words), offers) << words;
}

TEST_F(Installed, FishCompletesValues) {
  if (Lacks("fish")) GTEST_SKIP() << "fish is not on PATH";
  const Outcome outcome =
      Shell(absl::StrCat("HOME=", prefix_.path(), " fish --no-config -c 'source ",
                         prefix_.Path("share/fish/vendor_completions.d/cache-replay.fish"),
                         "; complete -C \"cache-replay sim --output j\"'"));
  EXPECT_THAT(outcome.out, testing::StartsWith("json")) << outcome.err;
}

TEST_F(Installed, ZshIsHandedEachCommandsFlags) {
  if (Lacks("zsh")) GTEST_SKIP() << "zsh is not on PATH";
  const Outcome outcome =
      Shell("zsh -fc '_arguments() { print -l $@ }; words=(cache-replay info -); CURRENT=3; . " +
            prefix_.Path("share/zsh/site-functions/_cache-replay") + "'");
  EXPECT_THAT(outcome.out, testing::ContainsRegex("--output=[^\n]*:\\(table json csv\\)\n"));
}

TEST(Version, IsTheSameInCAndAtTheCommandLine) {
  static_assert(LIBCACHE_VERSION_NUMBER >= 2000);
  EXPECT_EQ(LIBCACHE_VERSION, absl::StrCat(LIBCACHE_VERSION_MAJOR, ".", LIBCACHE_VERSION_MINOR, ".",
                                           LIBCACHE_VERSION_PATCH));
  EXPECT_EQ(CacheReplay("--version").out, "cache-replay " LIBCACHE_VERSION "\n");
  const TempDir dir;
  const std::string source = dir.Write("version.c", R"(#include <libcache/c.h>
    #include <stdio.h>
    #if LIBCACHE_VERSION_NUMBER >= 2000
    int main(void) { return puts(LIBCACHE_VERSION) < 0; }
    #endif)");
  const Outcome outcome =
      Shell(absl::StrCat("'" C_COMPILER "' -std=c99 -I'" LIBCACHE_SOURCE_DIR "/libcache/include' ",
                         source, " -o ", dir.Path("version"), " && ", dir.Path("version")));
  EXPECT_EQ(outcome.out, LIBCACHE_VERSION "\n") << outcome.err;
}

TEST(Version, SatisfiesAProjectThatAsksForAnEarlierOne) {
  const TempDir dir;
  dir.Write("libcache-config.cmake", "");
  dir.Write("libcache-config-version.cmake",
            ReadFile(LIBCACHE_BINARY_DIR "/libcache-config-version.cmake"));
  const auto found = [&](const std::string& wanted) {
    const std::string script =
        absl::StrCat("find_package(libcache ", wanted, " QUIET PATHS ", dir.path(),
                     " NO_DEFAULT_PATH)\n", "message(\"${libcache_VERSION}\")");
    return Shell("'" CMAKE_PROGRAM "' -P " + dir.Write("find.cmake", script)).err;
  };
  EXPECT_EQ(found("0.1"), LIBCACHE_VERSION "\n");
  EXPECT_EQ(found("99"), "\n");
}

}  // namespace
}  // namespace libcache::test
