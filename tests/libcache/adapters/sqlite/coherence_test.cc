// When cached pages must go, and when they must stay.
#include <sys/resource.h>

#include <csignal>
#include <filesystem>

#include "tests/libcache/adapters/sqlite/connection.h"

namespace libcache::test {
namespace {

using SqliteCoherence = OnDatabase;

TEST_F(SqliteCoherence, OwnTransactionsAndOthersReadsKeepThePages) {
  for (const std::string mode : {"DELETE", "TRUNCATE", "PERSIST", "MEMORY", "WAL"}) {
    SCOPED_TRACE(mode);
    std::filesystem::remove(path_);
    const Connection writer = Cached();
    writer(absl::StrCat("PRAGMA journal_mode=", mode, "; PRAGMA wal_autocheckpoint=300;", kCreate));
    const Connection stock = Stock();
    writer(absl::StrCat("PRAGMA wal_checkpoint;", kSum));
    const int64_t reads = writer.Stat("device_reads");
    const int64_t invalidations = writer.Stat("invalidations");
    for (int round = 1; round <= 8; ++round) {
      writer("UPDATE t SET n = n + 1");
      if (round == 5) writer("PRAGMA wal_checkpoint(TRUNCATE)");
      if (round == 5) Cached()("UPDATE t SET pad = randomblob(380) WHERE id = 1");
      EXPECT_EQ(stock(kSum), absl::StrCat(2000 * round));
      EXPECT_EQ(Cached()(kSum), absl::StrCat(2000 * round));
    }
    EXPECT_EQ(writer.Stat("device_reads"), reads);
    EXPECT_EQ(writer.Stat("invalidations"), invalidations);
    EXPECT_GT(writer.Stat("read_hits"), 500);
  }
}

TEST_F(SqliteCoherence, OthersCommitsToTheWalKeepThePagesUntilACheckpoint) {
  const Connection stock = Stock();
  stock(absl::StrCat(kCreate, "PRAGMA journal_mode=WAL; UPDATE t SET n = 1 WHERE id = 1"));
  const Connection db = Cached();
  EXPECT_EQ(db(kSum), "1");
  stock("UPDATE t SET n = 1 WHERE id = 1000");
  EXPECT_EQ(db(kSum), "2");
  EXPECT_EQ(db.Stat("invalidations"), 0);
  stock("PRAGMA wal_checkpoint");
  EXPECT_EQ(db(kSum), "2");
  EXPECT_EQ(db.Stat("invalidations"), 1);
}

TEST_F(SqliteCoherence, WholeGenerationsOfTheWalPassUnseen) {
  const Connection stock = Stock();
  stock(absl::StrCat(kCreate, "PRAGMA journal_mode=WAL"));
  const Connection db = Cached();
  for (int round = 1; round <= 4; ++round) {
    // Each round backfills as many frames as the last, so only the salts tell them apart.
    stock("UPDATE t SET n = n + 1 WHERE id = 1000; PRAGMA wal_checkpoint");
    EXPECT_EQ(db(kSum), absl::StrCat(round));
  }
}

TEST_F(SqliteCoherence, OwnCheckpointDoesNotHideAnEarlierOneByOthers) {
  const Connection stock = Stock();
  stock(absl::StrCat(kCreate, "PRAGMA journal_mode=WAL; UPDATE t SET n = 1 WHERE id = 1"));
  const Connection db = Cached();
  EXPECT_EQ(db(kSum), "1");
  stock(
      "UPDATE t SET n = 1 WHERE id = 1000; PRAGMA wal_checkpoint(TRUNCATE);"
      "UPDATE t SET n = 2 WHERE id = 1; UPDATE t SET n = 0 WHERE id = 2");
  sqlite3_wal_checkpoint(db.get(), "main");  // Unlike the pragma, it reads no page first.
  EXPECT_EQ(db(kSum), "3");
}

TEST_F(SqliteCoherence, RebuiltWalIndexIsNotTakenForTheOldOne) {
  Stock()(absl::StrCat(kCreate, "PRAGMA journal_mode=WAL"));
  sqlite3* keeps_the_cache = nullptr;  // It never reads, and so never maps the index.
  sqlite3_open_v2(path_.c_str(), &keeps_the_cache, SQLITE_OPEN_READONLY, "libcache");
  for (int round = 0; round < 3; ++round) {
    EXPECT_EQ(Cached("&mode=ro")(kSum), absl::StrCat(round));
    Stock()("UPDATE t SET n = n + 1 WHERE id = 1000");
  }
  sqlite3_close(keeps_the_cache);
}

TEST_F(SqliteCoherence, CommitByOthersIsSeenWithoutHelpFromTheClock) {
  const Connection db = Cached();
  db(absl::StrCat(kCreate, kSum));
  const auto modified = std::filesystem::last_write_time(path_);
  Stock()("UPDATE t SET n = 2 WHERE id = 1000");
  std::filesystem::last_write_time(path_, modified);
  EXPECT_EQ(db(kSum), "2");
}

TEST_F(SqliteCoherence, DatabaseIsRecreatedOrOverwritten) {
  const Connection old = Cached();
  old(absl::StrCat(kCreate, "UPDATE t SET n = 2"));
  const std::string with_twos = ReadFile(path_);
  std::filesystem::remove(path_);
  Stock()(absl::StrCat(kCreate, "UPDATE t SET n = 3"));
  const Connection fresh = Cached();
  EXPECT_EQ(fresh(kSum), "6000");
  EXPECT_EQ(old(kSum), "4000");

  // The same inode, size and change counter.
  const auto modified = std::filesystem::last_write_time(path_);
  dir_.Write("app.db", with_twos);
  std::filesystem::last_write_time(path_, modified - std::chrono::seconds(1));
  EXPECT_EQ(Cached()(kSum), "4000");
}

TEST_F(SqliteCoherence, ExclusiveLockingMode) {
  for (const char* setup :
       {"PRAGMA locking_mode=EXCLUSIVE", "PRAGMA locking_mode=EXCLUSIVE; PRAGMA journal_mode=WAL",
        "PRAGMA journal_mode=WAL; SELECT count(*) FROM t;"
        "PRAGMA locking_mode=EXCLUSIVE"}) {
    SCOPED_TRACE(setup);
    std::filesystem::remove(path_);
    Stock()(kCreate);
    {
      const Connection db = Cached();
      db(absl::StrCat(setup, "; UPDATE t SET n = 1; PRAGMA wal_checkpoint(TRUNCATE)"));
      const int64_t hits = db.Stat("read_hits");
      EXPECT_EQ(db(kSum), "2000");
      EXPECT_GT(db.Stat("read_hits"), hits + 150);
    }
    EXPECT_EQ(Stock()(kSum), "2000");
  }
}

TEST_F(SqliteCoherence, WriteThatTheFileRefusesIsReportedAndLeavesNoTrace) {
  const Connection db = Cached();
  db(kCreate);
  rlimit before = {};
  getrlimit(RLIMIT_FSIZE, &before);
  const rlimit full = {std::filesystem::file_size(path_) + 100'000, before.rlim_max};
  const auto handler = std::signal(SIGXFSZ, SIG_IGN);
  setrlimit(RLIMIT_FSIZE, &full);
  const int result = db.Try("UPDATE t SET n = 1, pad = zeroblob(900)");
  setrlimit(RLIMIT_FSIZE, &before);
  std::signal(SIGXFSZ, handler);

  EXPECT_EQ(result, SQLITE_IOERR);
  EXPECT_EQ(Stock()(kSum), "0");
  EXPECT_EQ(db(absl::StrCat(kSum, "PRAGMA integrity_check")), "0 ok");
}

}  // namespace
}  // namespace libcache::test
