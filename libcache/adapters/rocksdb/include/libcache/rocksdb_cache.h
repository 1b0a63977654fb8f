// libcache's policies as RocksDB's block cache. Link libcache::rocksdb.
//
//   rocksdb::BlockBasedTableOptions table;
//   table.block_cache = *libcache::NewRocksDbCache({.capacity = 1 << 30});
#pragma once

#include <rocksdb/cache.h>

#include <memory>

#include "absl/status/statusor.h"
#include "libcache/object_cache.h"

namespace libcache {

// The last two are as in RocksDB's own caches.
absl::StatusOr<std::shared_ptr<ROCKSDB_NAMESPACE::Cache>> NewRocksDbCache(
    const ObjectCacheOptions& options,
    ROCKSDB_NAMESPACE::CacheMetadataChargePolicy metadata =
        ROCKSDB_NAMESPACE::kDefaultCacheMetadataChargePolicy,
    std::shared_ptr<ROCKSDB_NAMESPACE::MemoryAllocator> allocator = nullptr);

}  // namespace libcache
