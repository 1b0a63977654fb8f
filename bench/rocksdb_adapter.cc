// libcache as RocksDB's block cache, beside RocksDB's own two: alone, and under a database.
#include <rocksdb/db.h>
#include <rocksdb/perf_context.h>
#include <rocksdb/table.h>

#include <array>
#include <atomic>
#include <map>
#include <thread>
#include <vector>

#include "absl/strings/str_cat.h"
#include "bench/hit_workload.h"
#include "bench/resident_cache.h"
#include "libcache/rocksdb_cache.h"
#include "replay/trace/workload.h"
#include "tests/support/files.h"

namespace libcache::bench {
namespace {

constexpr uint64_t kDbRows = 1'000'000;
constexpr size_t kDbValueBytes = 200;
constexpr size_t kBlockCacheBytes = 24 << 20;  // About an eighth of the data.
constexpr int kReadsPerScan = 1000;
constexpr int kRowsPerScan = 5000;

void RequireOfDb(const rocksdb::Status& status) {
  if (!status.ok()) throw std::runtime_error(status.ToString());
}

// `name` is one of RocksDB's two, or a policy.
std::shared_ptr<rocksdb::Cache> BlockCacheNamed(const std::string& name, size_t bytes) {
  if (name == "rocksdb-lru") return rocksdb::NewLRUCache(bytes);
  if (name == "rocksdb-hyperclock") {
    return rocksdb::HyperClockCacheOptions(bytes, kHitPageSize).MakeSharedCache();
  }
  return Require(NewRocksDbCache({.capacity = bytes, .policy = name.substr(name.find('-') + 1)}));
}

// Look-up and release alone: the blocks have no contents.
HitLoop BlockLookups(const std::string& name, uint64_t blocks) {
  using BlockKey = std::array<uint64_t, 2>;
  static constexpr auto kSliceOf = [](const BlockKey& key) {
    return rocksdb::Slice(reinterpret_cast<const char*>(key.data()), sizeof key);
  };
  static std::map<std::string, std::shared_ptr<rocksdb::Cache>> filled;
  std::shared_ptr<rocksdb::Cache>& kept = filled[name];
  if (kept == nullptr) {
    kept = BlockCacheNamed(name, blocks * kHitPageSize / 4 * 5);
    for (uint64_t block = 0; block < blocks; ++block) {
      RequireOfDb(kept->Insert(kSliceOf({1, block}), &filled, kHitPageSize,
                               [](const rocksdb::Slice& /*key*/, void* /*value*/) {}));
    }
  }
  return [cache = kept.get()](std::span<const uint64_t> wanted) {
    uint64_t sum = 0;
    for (const uint64_t block : wanted) {
      rocksdb::Cache::Handle* const handle = cache->Lookup(kSliceOf({1, block}));
      if (handle == nullptr) throw std::runtime_error("a miss");
      sum += reinterpret_cast<uintptr_t>(cache->Value(handle));
      cache->Release(handle);
    }
    return sum;
  };
}

std::string DbKeyOf(uint64_t row) { return absl::StrCat(absl::Dec(row, absl::kZeroPad16)); }

// One sorted table file, without compression.
class BenchDatabase {
 public:
  BenchDatabase() {
    const std::unique_ptr<rocksdb::DB> db = Open(nullptr, /*direct=*/false);
    rocksdb::SstFileWriter writer({}, db->GetOptions());
    RequireOfDb(writer.Open(dir_.Path("rows.sst")));
    const std::string value(kDbValueBytes, 'v');
    for (uint64_t row = 0; row < kDbRows; ++row) RequireOfDb(writer.Put(DbKeyOf(row), value));
    RequireOfDb(writer.Finish());
    rocksdb::IngestExternalFileOptions moving;
    moving.move_files = true;
    RequireOfDb(db->IngestExternalFile({dir_.Path("rows.sst")}, moving));
  }

  std::unique_ptr<rocksdb::DB> Open(std::shared_ptr<rocksdb::Cache> cache, bool direct) const {
    rocksdb::BlockBasedTableOptions table;
    table.block_cache = std::move(cache);
    rocksdb::Options options;
    options.create_if_missing = true;
    options.compression = rocksdb::kNoCompression;
    options.use_direct_reads = direct;
    options.table_factory.reset(rocksdb::NewBlockBasedTableFactory(table));
    rocksdb::DB* db = nullptr;
    RequireOfDb(rocksdb::DB::Open(options, dir_.Path("db"), &db));
    return std::unique_ptr<rocksdb::DB>(db);
  }

 private:
  test::TempDir dir_;
};

struct BlockCounts {
  std::atomic<uint64_t> point_hits = 0;
  std::atomic<uint64_t> hits = 0;
  std::atomic<uint64_t> misses = 0;
};

// Point reads are Zipf 0.99, with the ranks strewn over the rows. Scans start anywhere.
void ReadAndScan(rocksdb::DB& db, int reads, uint64_t seed, BlockCounts& counts) {
  Rng random(seed);
  const replay::ZipfRanks ranks(kDbRows, 0.99);
  rocksdb::PerfContext& perf = *rocksdb::get_perf_context();
  for (int done = 0; done < reads; done += kReadsPerScan) {
    perf.Reset();
    for (int i = 0; i < kReadsPerScan; ++i) {
      rocksdb::PinnableSlice value;
      const uint64_t row = ranks.Draw(random) * 618'033 % kDbRows;
      RequireOfDb(db.Get({}, db.DefaultColumnFamily(), DbKeyOf(row), &value));
    }
    counts.point_hits += perf.block_cache_hit_count;
    const std::unique_ptr<rocksdb::Iterator> scan(db.NewIterator({}));
    scan->Seek(DbKeyOf(random.Next() % (kDbRows - kRowsPerScan)));
    for (int i = 0; i < kRowsPerScan && scan->Valid(); ++i) scan->Next();
    RequireOfDb(scan->status());
    counts.hits += perf.block_cache_hit_count;
    counts.misses += perf.block_read_count;
  }
}

void MeasureDatabase(benchmark::State& state, const std::string& name, bool direct,
                     int threads) try {
  static const BenchDatabase kDatabase;
  const int reads = direct ? 30'000 : 100'000;
  const std::shared_ptr<rocksdb::Cache> cache = BlockCacheNamed(name, kBlockCacheBytes);
  const std::unique_ptr<rocksdb::DB> db = kDatabase.Open(cache, direct);
  BlockCounts warmup;
  ReadAndScan(*db, 60'000, 0, warmup);
  BlockCounts counts;
  while (state.KeepRunning()) {
    std::vector<std::jthread> readers;
    readers.reserve(threads);
    for (int i = 1; i <= threads; ++i) {
      readers.emplace_back([&, i] { ReadAndScan(*db, reads / threads, i, counts); });
    }
  }
  state.SetItemsProcessed(reads);
  state.counters["hit_rate"] = 1.0 * counts.hits / (counts.hits + counts.misses);
  state.counters["point_hit_rate"] = 1.0 * counts.point_hits / reads;
} catch (const std::exception& error) {
  state.SkipWithError(error.what());
}

const bool kRocksDbAdapterRegistered = [] {
  for (const std::string name : {"rocksdb-lru", "rocksdb-hyperclock", "libcache-adaptive",
                                 "libcache-s3fifo", "libcache-clock"}) {
    RegisterHits("BlockLookup", name,
                 [name](uint64_t blocks) { return BlockLookups(name, blocks); });
    for (const auto& [mode, threads] : {std::pair("buffered", 1), {"buffered", 2}, {"direct", 1}}) {
      const std::string title = absl::StrCat("Database/", mode, "/", name, "/threads:", threads);
      benchmark::RegisterBenchmark(title.c_str(), MeasureDatabase, name,
                                   mode == std::string_view("direct"), threads)
          ->Iterations(1)
          ->UseRealTime()
          ->Unit(benchmark::kMillisecond);
    }
  }
  return true;
}();

}  // namespace
}  // namespace libcache::bench
