// Hits in RocksDB's two caches. Their pages lie in huge pages, as libcache's do.
#include <rocksdb/cache.h>

#include <array>
#include <cstring>

#include "bench/hit_workload.h"
#include "bench/resident_cache.h"
#include "libcache/base/region.h"

namespace libcache::bench {
namespace {

class RocksDbCaches {
 public:
  explicit RocksDbCaches(uint64_t pages)
      : pages_(pages), memory_(Require(internal::Region::Allocate(pages * kHitPageSize))) {
    std::memset(memory_.data(), 1, memory_.size());
  }

  HitLoop Hits(bool hyper_clock) {
    std::shared_ptr<rocksdb::Cache>& cache = hyper_clock ? hyper_clock_ : lru_;
    if (cache == nullptr) cache = Filled(hyper_clock);
    return [cache = cache.get()](std::span<const uint64_t> pages) {
      uint64_t sum = 0;
      for (const uint64_t page : pages) {
        const BlockKey key = {1, page};
        rocksdb::Cache::Handle* handle = cache->Lookup(SliceOf(key));
        if (handle == nullptr) throw std::runtime_error("a miss");
        sum += *static_cast<const uint8_t*>(cache->Value(handle));
        cache->Release(handle);
      }
      return sum;
    };
  }

 private:
  using BlockKey = std::array<uint64_t, 2>;  // HyperClockCache takes 16 bytes exactly.

  static rocksdb::Slice SliceOf(const BlockKey& key) {
    return {reinterpret_cast<const char*>(key.data()), sizeof key};
  }

  std::shared_ptr<rocksdb::Cache> Filled(bool hyper_clock) {
    // With headroom for its metadata and the imbalance of its shards, so that nothing is evicted.
    const size_t capacity = memory_.size() / 4 * 5;
    auto cache = hyper_clock
                     ? rocksdb::HyperClockCacheOptions(capacity, kHitPageSize).MakeSharedCache()
                     : rocksdb::NewLRUCache(capacity);
    for (uint64_t page = 0; page < pages_; ++page) {
      const rocksdb::Status status =
          cache->Insert(SliceOf({1, page}), memory_.data() + page * kHitPageSize, kHitPageSize,
                        [](const rocksdb::Slice& /*key*/, void* /*value*/) {});
      if (!status.ok()) throw std::runtime_error(status.ToString());
    }
    return cache;
  }

  const uint64_t pages_;
  const internal::Region memory_;
  std::shared_ptr<rocksdb::Cache> hyper_clock_;
  std::shared_ptr<rocksdb::Cache> lru_;
};

const bool kRocksDbHitsRegistered = [] {
  for (const bool hyper_clock : {true, false}) {
    const std::string name = hyper_clock ? "rocksdb-hyperclock" : "rocksdb-lru";
    const HitSetUp set_up = [hyper_clock](uint64_t pages) {
      return Kept<RocksDbCaches>("rocksdb", pages).Hits(hyper_clock);
    };
    RegisterHits("Hit", name, set_up);
    RegisterHardHits(name, set_up);
  }
  return true;
}();

}  // namespace
}  // namespace libcache::bench
