#include <rocksdb/db.h>
#include <rocksdb/filter_policy.h>
#include <rocksdb/table.h>
#include <rocksdb/write_buffer_manager.h>

#include <map>

#include "libcache/rocksdb_cache.h"
#include "tests/support/cache.h"

namespace libcache::test {
namespace {

using BlockHandle = rocksdb::Cache::Handle;

void CountDeletion(const rocksdb::Slice& /*key*/, void* value) {
  if (value != nullptr) ++*static_cast<int*>(value);
}

// What RocksDB relies on. Its own cache has to pass too, which checks the test.
TEST(RocksDbCache, KeepsTheContractOfTheStockCache) {
  constexpr auto kUncharged = rocksdb::kDontChargeCacheMetadata;
  for (const std::shared_ptr<rocksdb::Cache>& cache :
       {Must(NewRocksDbCache({.capacity = 100}, kUncharged)),
        rocksdb::NewLRUCache(100, 0, false, 0.5, nullptr, false, kUncharged)}) {
    SCOPED_TRACE(cache->Name());
    int deletions = 0;
    BlockHandle* held = nullptr;
    ASSERT_TRUE(cache->Insert("null", nullptr, 0, nullptr).ok());
    ASSERT_NE(held = cache->Lookup("null"), nullptr);
    EXPECT_EQ(cache->Value(held), nullptr);
    EXPECT_EQ(cache->GetDeleter(held), nullptr);
    EXPECT_TRUE(cache->Release(held, /*erase_if_last_ref=*/true));

    ASSERT_TRUE(cache->Insert("held", &deletions, 90, CountDeletion, &held).ok());
    EXPECT_EQ(cache->GetDeleter(held), &CountDeletion);
    EXPECT_TRUE(cache->Ref(held));
    cache->SetStrictCapacityLimit(true);
    BlockHandle* refused = held;
    EXPECT_TRUE(cache->Insert("b", &deletions, 20, CountDeletion, &refused).IsMemoryLimit());
    EXPECT_EQ(refused, nullptr);
    EXPECT_EQ(deletions, 0) << "the caller asked for a handle, so it frees the value";
    cache->Insert("b", &deletions, 20, CountDeletion).PermitUncheckedError();
    EXPECT_EQ(deletions, 1);

    cache->Erase("held");
    EXPECT_EQ(cache->Lookup("held"), nullptr);
    EXPECT_EQ(cache->GetPinnedUsage(), 90);
    EXPECT_FALSE(cache->Release(held));
    EXPECT_TRUE(cache->Release(held));
    EXPECT_EQ(deletions, 2);

    ASSERT_TRUE(cache->Insert("c", &deletions, 30, CountDeletion).ok());
    cache->EraseUnRefEntries();
    EXPECT_EQ(deletions, 3);
    EXPECT_EQ(cache->GetUsage(), 0);
    EXPECT_NE(cache->NewId(), cache->NewId());
  }
}

TEST(RocksDbCache, ChargesForMetadataButReportsTheCallersCharge) {
  const auto cache = Must(NewRocksDbCache({.capacity = 1 << 20}));
  BlockHandle* held = nullptr;
  ASSERT_TRUE(cache->Insert("key", nullptr, 1000, CountDeletion, &held).ok());
  EXPECT_EQ(cache->GetCharge(held), 1000);
  EXPECT_GT(cache->GetUsage(held), 1000);
  EXPECT_EQ(cache->GetUsage(), cache->GetUsage(held));
  std::map<std::string, size_t> seen;
  cache->ApplyToAllEntries([&](const rocksdb::Slice& key, void*, size_t charge,
                               rocksdb::Cache::DeleterFn) { seen[key.ToString()] = charge; },
                           {});
  EXPECT_EQ(seen, (std::map<std::string, size_t>{{"key", 1000}}));
  EXPECT_EQ(cache->GetOccupancyCount(), 1);
  cache->Release(held);
  EXPECT_ERROR(NewRocksDbCache({.policy = "lur"}), "lur");
}

// Index, filter and data blocks, rows and memtable reservations all go through the cache.
std::unique_ptr<rocksdb::DB> OpenSmallDb(const std::string& path,
                                         const std::shared_ptr<rocksdb::Cache>& cache) {
  rocksdb::BlockBasedTableOptions table;
  table.block_cache = cache;
  table.block_size = 1024;
  table.cache_index_and_filter_blocks = true;
  table.pin_l0_filter_and_index_blocks_in_cache = true;
  table.filter_policy.reset(rocksdb::NewBloomFilterPolicy(10));
  rocksdb::Options options;
  options.create_if_missing = true;
  options.table_factory.reset(rocksdb::NewBlockBasedTableFactory(table));
  options.row_cache = Must(NewRocksDbCache({.capacity = 64 << 10, .policy = "sieve"}));
  options.write_buffer_manager = std::make_shared<rocksdb::WriteBufferManager>(0, cache);
  options.write_buffer_size = 256 << 10;
  options.target_file_size_base = 512 << 10;
  options.level0_file_num_compaction_trigger = 2;
  rocksdb::DB* db = nullptr;
  const rocksdb::Status status = rocksdb::DB::Open(options, path, &db);
  if (!status.ok()) throw std::runtime_error(status.ToString());
  return std::unique_ptr<rocksdb::DB>(db);
}

// Works on keys of its own, and checks every read against a map.
void ExerciseDb(rocksdb::DB& db, int thread) {
  std::mt19937_64 random(thread);
  std::map<std::string, std::string> model;
  rocksdb::WriteOptions unlogged;
  unlogged.disableWAL = true;
  for (int step = 0; step < 4000; ++step) {
    const std::string key = std::to_string((thread + 1) * 10000 + random() % 1500);
    const auto expected = model.lower_bound(key);
    const uint64_t choice = random() % 20;
    if (choice < 8) {
      ASSERT_TRUE(db.Put(unlogged, key, model[key] = Noise(random() % 1000, step)).ok());
    } else if (choice < 19) {
      std::string value;
      const rocksdb::Status status = db.Get({}, key, &value);
      ASSERT_TRUE(model.contains(key) ? status.ok() && value == expected->second
                                      : status.IsNotFound());
    } else {
      const std::unique_ptr<rocksdb::Iterator> scan(db.NewIterator({}));
      scan->Seek(key);
      int left = 20;
      for (auto row = expected; row != model.end() && left-- > 0; ++row, scan->Next()) {
        ASSERT_TRUE(scan->Valid() && scan->key() == row->first && scan->value() == row->second);
      }
    }
  }
}

TEST(RocksDbCache, ServesADatabaseThroughCompactions) {
  for (const std::string policy : {"adaptive", LIBCACHE_BINARY_DIR "/lib/clock_plugin.so"}) {
    SCOPED_TRACE(policy);
    const TempDir dir;
    const auto cache = Must(NewRocksDbCache({.capacity = 2 << 20, .policy = policy, .shards = 4}));
    std::unique_ptr<rocksdb::DB> db = OpenSmallDb(dir.path(), cache);
    RunThreads(4, [&](int thread) {
      ExerciseDb(*db, thread);
      cache->SetCapacity((1 + thread % 2) << 20);
    });
    rocksdb::ColumnFamilyMetaData levels;
    db->GetColumnFamilyMetaData(&levels);
    EXPECT_LT(levels.levels[0].size, levels.size) << "nothing was compacted";
    std::map<std::string, std::string> roles;
    ASSERT_TRUE(db->GetMapProperty("rocksdb.block-cache-entry-stats", &roles));
    EXPECT_THAT(roles["id"], testing::StartsWith("libcache"));
    EXPECT_GT(cache->GetPinnedUsage(), 0);

    db.reset();
    EXPECT_EQ(cache->GetPinnedUsage(), 0);
    EXPECT_LE(cache->GetUsage(), cache->GetCapacity());
    cache->EraseUnRefEntries();
    EXPECT_EQ(cache->GetUsage(), 0);
  }
}

}  // namespace
}  // namespace libcache::test
