// The extension in the sqlite3 shell, and beside it.
#include <gmock/gmock.h>

#include <algorithm>
#include <filesystem>
#include <optional>
#include <random>
#include <tuple>

#include "tests/libcache/adapters/sqlite/connection.h"
#include "tests/libcache/process/child.h"
#include "tests/support/background_process.h"
#include "tests/support/process.h"

namespace libcache::test {
namespace {

using testing::HasSubstr;

constexpr const char* kExtension = LIBCACHE_BINARY_DIR "/lib/libcache_sqlite";
constexpr const char* kPreload =
    "LD_PRELOAD='" LIBCACHE_BINARY_DIR "/lib/libcache_sqlite_preload.so'";

class SqliteProcesses : public OnDatabase {
 protected:
  static std::string Load() { return absl::StrCat(".load '", kExtension, "'\n"); }
  std::string OpenCached(const std::string& parameters = "") const {
    return absl::StrCat(Load(), ".open '", Uri(parameters), "'\n");
  }
  std::string OpenStock() const { return absl::StrCat(".open '", path_, "'\n"); }

  std::string ShellCommand(const std::string& script) {
    const std::string file = dir_.Write(absl::StrCat("script", scripts_++), script);
    return absl::StrCat("sqlite3 -bail -init /dev/null <'", file, "'");
  }
  Outcome RunScript(const std::string& script, const std::string& environment = "") {
    return Shell(absl::StrCat(environment, " ", ShellCommand(script)));
  }

 private:
  int scripts_ = 0;
};

TEST_F(SqliteProcesses, ShellLoadsItAndUsesAPolicyPlugin) {
  const std::string plugin = LIBCACHE_BINARY_DIR "/lib/clock_plugin.so";
  const Outcome shell = RunScript(absl::StrCat(
      Load(), OpenCached("&cache_size=64KiB&policy=" + plugin), kCreate, kSum,
      "\n.vfsname\nSELECT value FROM json_each(libcache_stats()) WHERE key IN ('policy', "
      "'capacity_pages');"));
  EXPECT_EQ(shell.out, absl::StrCat("0\nlibcache\n", plugin, "\n16\n")) << shell.err;
}

TEST_F(SqliteProcesses, UnderPreloadOnlyTheEnvironmentCanNameAPlugin) {
  const std::string plugin = LIBCACHE_BINARY_DIR "/lib/clock_plugin.so";
  const std::string attach = absl::StrCat("ATTACH '", Uri("&policy=" + plugin), "' AS other;");
  EXPECT_THAT(RunScript(attach, kPreload).err,
              HasSubstr("name a plugin in LIBCACHE_SQLITE_POLICY"));
  EXPECT_THAT(RunScript(OpenStock() + "SELECT libcache_stats();",
                        absl::StrCat(kPreload, " LIBCACHE_SQLITE_POLICY='", plugin, "'"))
                  .out,
              HasSubstr(plugin));
}

TEST_F(SqliteProcesses, ExportsOnlyItsEntryPoint) {
  EXPECT_EQ(
      Shell(absl::StrCat("nm -D --defined-only -j '", kExtension, ".so' | grep -v '^_[^Z]'")).out,
      "sqlite3_cachesqlite_init\n");
}

TEST_F(SqliteProcesses, EnvironmentMakesItTheDefault) {
  const std::string script = absl::StrCat(
      OpenStock(), ".vfsname\nSELECT json_extract(libcache_stats(), '$.capacity_pages');");
  EXPECT_EQ(RunScript(Load() + script).out, "unix\n\n");
  EXPECT_EQ(RunScript(Load() + script, "LIBCACHE_SQLITE_DEFAULT=1").out, "libcache\n16384\n");
  const Outcome preloaded =
      RunScript(script, absl::StrCat(kPreload, " LIBCACHE_SQLITE_CACHE_SIZE=1MiB"));
  EXPECT_EQ(preloaded.out + preloaded.err, "libcache\n256\n");
  EXPECT_THAT(RunScript(script, absl::StrCat(kPreload, " LIBCACHE_SQLITE_CACHE_SIZE=big")).err,
              HasSubstr("LIBCACHE_SQLITE_CACHE_SIZE: "));
  EXPECT_THAT(RunScript(Load(), "LIBCACHE_SQLITE_DEFAULT=2").err, HasSubstr("'2' is neither"));
}

TEST_F(SqliteProcesses, PreloadReachesSqliteInsideAnInterpreter) {
  const std::string program = dir_.Write("program.py",
                                         "import sqlite3, sys\n"
                                         "db = sqlite3.connect(sys.argv[1])\n"
                                         "print(db.execute('SELECT libcache_stats()').fetchone())");
  const Outcome python =
      Shell(absl::StrCat(kPreload, " /usr/bin/python3 '", program, "' '", path_, "'"));
  EXPECT_THAT(python.out, HasSubstr("read_hits")) << python.err;
}

TEST_F(SqliteProcesses, ClosingAConnectionKeepsTheLocksOfTheOthers) {
  Stock()(kCreate);
  for (const bool cached : {false, true}) {
    const Connection holder = cached ? Cached() : Stock();
    holder("BEGIN IMMEDIATE");
    EXPECT_EQ(Cached()(kSum), "0");
    EXPECT_THAT(RunScript(OpenStock() + "DELETE FROM t;").err, HasSubstr("locked"));
  }
}

TEST_F(SqliteProcesses, ChildOfAForkGetsItsOwnCache) {
  std::optional<Connection> inherited = Cached("&cache_size=64KiB");
  (*inherited)(kCreate);
  const pid_t child = StartChild([&] {
    alarm(30);
    const Connection db = Cached();
    db("UPDATE t SET n = 1");
    EXPECT_EQ(db.Stat("capacity_pages"), 16384);
    inherited.reset();
  });
  EXPECT_EQ(AwaitChild(child), 0);
  EXPECT_EQ((*inherited)(kSum), "2000");
}

TEST_F(SqliteProcesses, HotJournalIsPlayedBack) {
  const Connection db = Cached();
  db(absl::StrCat(kCreate, kSum));
  const std::string before = ReadFile(path_);
  RunScript(OpenCached() +
            "PRAGMA cache_size=10; BEGIN; UPDATE t SET n = 5;\n.shell kill -9 $PPID");
  ASSERT_TRUE(std::filesystem::exists(path_ + "-journal"));
  ASSERT_NE(ReadFile(path_), before);
  EXPECT_EQ(db(absl::StrCat(kSum, "PRAGMA integrity_check")), "0 ok");
  EXPECT_EQ(ReadFile(path_), before);
}

// The journal mode, and the level of `synchronous`.
class SqliteWriters : public SqliteProcesses,
                      public testing::WithParamInterface<std::tuple<const char*, const char*>> {
 protected:
  void SetUp() override {
    Stock()(absl::StrCat("PRAGMA journal_mode=", std::get<0>(GetParam()), ";", kCreate,
                         "CREATE TABLE commits(id INTEGER PRIMARY KEY)"));
  }

  // Each adds 100 to the sum and a row to `commits`, and then prints a line.
  static std::string Transactions(int count) {
    std::string script =
        absl::StrCat(".timeout 30000\nPRAGMA synchronous=", std::get<1>(GetParam()),
                     "; PRAGMA cache_size=10;\n.output /dev/null\n"
                     "PRAGMA wal_autocheckpoint=150;\n.output\n");
    for (int i = 0; i < count; ++i) {
      absl::StrAppend(&script, "BEGIN IMMEDIATE; UPDATE t SET n = n + 1 WHERE id % 20 = ", i % 20,
                      "; INSERT INTO commits DEFAULT VALUES; COMMIT; SELECT 'done';\n");
    }
    return script;
  }

  static constexpr const char* kImbalance =
      "SELECT (SELECT sum(n) FROM t) - 100 * (SELECT count(*) FROM commits);";
};

TEST_P(SqliteWriters, CachedAndStockProcessesAgree) {
  const Connection db = Cached();
  sqlite3_busy_timeout(db.get(), 30'000);
  BackgroundProcess stock(ShellCommand(OpenStock() + Transactions(12)) + " >/dev/null");
  BackgroundProcess cached(ShellCommand(OpenCached() + Transactions(12)) + " >/dev/null");
  while (stock.Running() || cached.Running()) {
    ASSERT_EQ(db(kImbalance), "0");
    usleep(2000);
  }
  EXPECT_EQ(stock.Wait(), 0);
  EXPECT_EQ(cached.Wait(), 0);
  EXPECT_EQ(db(absl::StrCat(kSum, "PRAGMA integrity_check")), "2400 ok");
}

TEST_P(SqliteWriters, CommitsSurviveKills) {
  const std::string command = ShellCommand(OpenCached("&cache_size=256KiB") + Transactions(2000));
  const Connection survivor = Cached();
  std::mt19937 random(1);
  int64_t commits = 0;
  for (int round = 0; round < 8; ++round) {
    const std::string output = dir_.Path(absl::StrCat("output", round));
    BackgroundProcess writer(absl::StrCat(command, " >'", output, "'"));
    ASSERT_TRUE(Eventually([&] { return !ReadFile(output).empty(); }));
    usleep(random() % 15'000);
    ASSERT_EQ(writer.Stop(SIGKILL), SIGKILL);

    const int64_t acknowledged = commits + std::ranges::count(ReadFile(output), '\n');
    if (round % 2 == 0) Stock()(kSum);  // The two VFSes take turns to recover.
    commits = std::stoll(survivor("SELECT count(*) FROM commits"));
    ASSERT_THAT(commits - acknowledged, testing::AnyOf(0, 1));
    ASSERT_EQ(survivor(absl::StrCat(kImbalance, "PRAGMA integrity_check")), "0 ok");
  }
}

INSTANTIATE_TEST_SUITE_P(Modes, SqliteWriters,
                         testing::Combine(testing::Values("DELETE", "WAL"),
                                          testing::Values("OFF", "FULL")));

}  // namespace

void LoadVfs() {
  const Connection loader(":memory:");
  sqlite3_enable_load_extension(loader.get(), 1);
  loader(absl::StrCat("SELECT load_extension('", kExtension, "')"));
}

}  // namespace libcache::test
