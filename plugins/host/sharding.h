// How pages are dealt to shards. The cache and the simulator share this, so that they put the same
// pages before the same policy instances.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>

#include "plugins/support/page_key.h"

namespace libcache {

class Sharding {
 public:
  static constexpr uint32_t kMaxShards = 1024;

  // `requested` is rounded down to a power of two that leaves each shard a page. With 0 the count
  // follows the capacity alone, so that results do not depend on the machine.
  constexpr Sharding(uint64_t pages, uint64_t requested) {
    const uint64_t wanted =
        requested != 0 ? requested : std::min(pages / kDefaultShardPages, kMaxDefaultShards);
    const uint64_t limit = std::clamp<uint64_t>(pages, 1, kMaxShards);
    bits_ = std::countr_zero(std::bit_floor(std::clamp<uint64_t>(wanted, 1, limit)));
    mask_ = count() - 1;
  }

  constexpr uint32_t count() const { return uint32_t{1} << bits_; }

  // Runs of 64 pages stay together, so a policy sees a page's neighbours. Each stretch of count()
  // runs covers all shards from a hashed start: dense ranges spread exactly, strides randomly.
  constexpr uint32_t ShardOf(uint64_t key) const {
    const uint64_t run = key >> kRunBits;
    return static_cast<uint32_t>(run + QuickHash(run >> bits_)) & mask_;
  }

  constexpr uint64_t CapacityOf(uint32_t shard, uint64_t pages) const {
    return (pages >> bits_) + (shard < (pages & mask_) ? 1 : 0);
  }

  static constexpr uint64_t SeedOf(uint32_t shard, uint64_t seed) { return seed + HashKey(shard); }

 private:
  static constexpr int kRunBits = std::countr_zero(kShardRunPages);
  // At this size random imbalance is about 1%, so no shard evicts while the cache has much room.
  static constexpr uint64_t kDefaultShardPages = 8192;
  static constexpr uint64_t kMaxDefaultShards = 64;

  int bits_ = 0;
  uint32_t mask_ = 0;
};

}  // namespace libcache
