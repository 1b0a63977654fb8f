// The VFS's contract with SQLite, its parameters, and its descriptors.
#include <gmock/gmock.h>

#include <filesystem>
#include <optional>

#include "libcache/adapters/sqlite/entry.h"
#include "tests/libcache/adapters/sqlite/connection.h"

namespace libcache::test {

void LoadVfs() {
  const auto entry = reinterpret_cast<void (*)()>(sqlite3_cachesqlite_init);
  sqlite3_auto_extension(entry);
  const Connection first(":memory:");
  sqlite3_cancel_auto_extension(entry);
}

namespace {

using SqliteFile = OnDatabase;

sqlite3_file* FileOf(const Connection& db) {
  sqlite3_file* file = nullptr;
  sqlite3_file_control(db.get(), "main", SQLITE_FCNTL_FILE_POINTER, &file);
  return file;
}

TEST_F(SqliteFile, ShortReadIsFilledWithZeros) {
  const Connection db = Cached();
  db("PRAGMA page_size=512; CREATE TABLE t(x); INSERT INTO t VALUES('last');"
     "BEGIN; SELECT * FROM t");
  sqlite3_file* const file = FileOf(db);
  std::string bytes(8, '?');
  EXPECT_EQ(file->pMethods->xRead(file, bytes.data(), 8, 1020), SQLITE_IOERR_SHORT_READ);
  EXPECT_EQ(bytes, std::string("last\0\0\0\0", 8));
  EXPECT_EQ(file->pMethods->xRead(file, bytes.data(), 8, 1 << 20), SQLITE_IOERR_SHORT_READ);
  EXPECT_EQ(bytes, std::string(8, '\0'));
}

// As when an error leaves a hot journal, and another process plays it back within one clock tick.
TEST_F(SqliteFile, WritesThatWereNeverCommittedAreForgotten) {
  const Connection db = Cached();
  db(kCreate);
  const std::string committed = ReadFile(path_);
  sqlite3_file* const file = FileOf(db);
  for (const int level : {SQLITE_LOCK_SHARED, SQLITE_LOCK_RESERVED, SQLITE_LOCK_EXCLUSIVE}) {
    ASSERT_EQ(file->pMethods->xLock(file, level), SQLITE_OK);
  }
  ASSERT_EQ(file->pMethods->xWrite(file, "spoilt", 6, 50 * 4096), SQLITE_OK);
  ASSERT_EQ(file->pMethods->xUnlock(file, SQLITE_LOCK_NONE), SQLITE_OK);
  const auto modified = std::filesystem::last_write_time(path_);
  dir_.Write("app.db", committed);
  std::filesystem::last_write_time(path_, modified);
  EXPECT_EQ(db("PRAGMA integrity_check"), "ok");
}

TEST_F(SqliteFile, OffersNoWayAroundTheCache) {
  const Connection db = Cached();
  sqlite3_file* const file = FileOf(db);
  EXPECT_EQ(file->pMethods->iVersion, 2);
  EXPECT_EQ(file->pMethods->xDeviceCharacteristics(file) & ~SQLITE_IOCAP_POWERSAFE_OVERWRITE, 0);
  EXPECT_EQ(db("PRAGMA mmap_size=1000000"), "0");
}

TEST_F(SqliteFile, FailedOpenLeavesNoMethods) {
  sqlite3_vfs* const vfs = sqlite3_vfs_find("libcache");
  std::vector<uint64_t> memory(vfs->szOsFile / 8 + 1, UINT64_MAX);
  auto* const file = reinterpret_cast<sqlite3_file*>(memory.data());
  const auto name = sqlite3_create_filename(dir_.Path("absent/app.db").c_str(), "", "", 0, nullptr);
  EXPECT_EQ(vfs->xOpen(vfs, name, file, SQLITE_OPEN_MAIN_DB | SQLITE_OPEN_READWRITE, nullptr),
            SQLITE_CANTOPEN);
  EXPECT_EQ(file->pMethods, nullptr);
  sqlite3_free_filename(name);
}

TEST_F(SqliteFile, RefusesWithTheReason) {
  const std::pair<const char*, const char*> cases[] = {
      {"&cache_size=64", "cache_size: "},
      {"&cache_size=1B", "less than one page"},
      {"&policy=nonesuch", "unknown policy 'nonesuch'"},
      {"&policy=/absent/policy.so", "/absent/policy.so"},
      {"&direct=maybe", "'maybe' is neither"},
      {"&nolock=1", "nolock=1"}};
  for (const auto& [parameters, reason] : cases) {
    testing::internal::CaptureStderr();
    EXPECT_THROW(Cached(parameters), std::runtime_error);
    EXPECT_THAT(testing::internal::GetCapturedStderr(), testing::HasSubstr(reason));
  }
}

TEST_F(SqliteFile, ConnectionsShareACacheThatLaterOnesCanChange) {
  const Connection first = Cached("&cache_size=2MiB&policy=lru&direct=off");
  first(kCreate);
  EXPECT_EQ(first.Stat("direct"), 0);
  EXPECT_EQ(Cached().Stat("capacity_pages"), 512);

  const Connection second = Cached("&cache_size=4MiB&policy=sieve");
  EXPECT_EQ(second(kSum), "0");
  EXPECT_EQ(first.Stat("capacity_pages"), 1024);
  EXPECT_EQ(first("SELECT json_extract(libcache_stats(), '$.policy')"), "sieve");
  EXPECT_EQ(first.Stat("device_reads"), 0);
}

TEST_F(SqliteFile, AttachedAndTemporaryDatabases) {
  const Connection db = Cached();
  db(absl::StrCat("ATTACH '", dir_.Path("other.db"), "' AS other; ATTACH '' AS unnamed;",
                  "PRAGMA temp_store=FILE; PRAGMA temp.cache_size=2; PRAGMA unnamed.cache_size=2;",
                  "PRAGMA synchronous=FULL; BEGIN;", kCreate,
                  "CREATE TABLE other.u AS SELECT * FROM t; CREATE TEMP TABLE v AS SELECT * FROM t;"
                  "CREATE TABLE unnamed.w AS SELECT * FROM t; COMMIT"));
  EXPECT_EQ(db("SELECT count(*) FROM u JOIN t USING(id) JOIN v USING(id) JOIN w USING(id)"),
            "2000");
  EXPECT_EQ(Connection(dir_.Path("other.db"))("SELECT count(*) FROM u"), "2000");
  EXPECT_GT(db.Stat("read_hits", "other"), 0);
  EXPECT_EQ(db("SELECT libcache_stats('temp'), libcache_stats('unnamed')"), "NULL NULL");
  EXPECT_EQ(db.Try("SELECT libcache_stats('absent')"), SQLITE_ERROR);
}

TEST_F(SqliteFile, ReadOnlyAndImmutableConnectionsAreCached) {
  Stock()(absl::StrCat("PRAGMA journal_mode=WAL;", kCreate));
  for (const char* parameters : {"&mode=ro", "&immutable=1"}) {
    const Connection db = Cached(parameters);
    EXPECT_EQ(db(absl::StrCat(kSum, kSum)), "0 0");
    EXPECT_GT(db.Stat("read_hits"), 150) << parameters;
    EXPECT_EQ(db.Try("DELETE FROM t"), SQLITE_READONLY);
  }
}

TEST_F(SqliteFile, ScanIsReadInLargePieces) {
  Stock()(kCreate);
  const Connection db = Cached();
  EXPECT_EQ(db(kSum), "0");
  EXPECT_GT(db.Stat("read_misses"), 200);
  EXPECT_LT(db.Stat("device_reads"), 25);
}

TEST_F(SqliteFile, LongScanLeavesHotPagesCached) {
  Stock()(kCreate);
  const Connection db = Cached("&cache_size=400KiB&policy=lru");
  const char* const point_reads = "SELECT sum(n) FROM t WHERE id IN (300, 600, 900, 1200, 1500)";
  db(absl::StrCat(point_reads, ";", kSum, "PRAGMA shrink_memory"));
  const int64_t reads = db.Stat("device_reads");
  EXPECT_LT(reads, 25);
  db(point_reads);
  EXPECT_EQ(db.Stat("device_reads"), reads);
}

TEST_F(SqliteFile, DescriptorsAreNeitherLeakedNorPiledUp) {
  const auto descriptors = [&] {
    int count = 0;
    for (const auto& entry : std::filesystem::directory_iterator("/proc/self/fd")) {
      std::error_code gone;
      count += std::filesystem::equivalent(entry, path_, gone);
    }
    return count;
  };
  std::optional<Connection> stock = Stock();
  for (int i = 0; i < 5; ++i) Cached();
  EXPECT_EQ(descriptors(), 2);
  stock.reset();
  Cached();
  EXPECT_EQ(descriptors(), 0);
}

}  // namespace
}  // namespace libcache::test
