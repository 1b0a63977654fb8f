// How pages are named and dealt to shards. The cache and the simulator share this, so that they
// put the same pages before the same policy instances.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>

namespace libcache {

inline constexpr int kPageNumberBits = 44;
inline constexpr uint32_t kMaxVolumes = uint32_t{1} << (64 - kPageNumberBits);

// Volumes are numbered from 0, in the order that they were opened or first seen.
constexpr uint64_t PageKey(uint32_t volume, uint64_t page) {
  return (uint64_t{volume} << kPageNumberBits) + page;
}

// Every bit of the result depends on every bit of the key.
constexpr uint64_t HashKey(uint64_t key) {
  key = (key ^ (key >> 32)) * 0x9e3779b97f4a7c15;
  key = (key ^ (key >> 29)) * 0xbf58476d1ce4e5b9;
  return key ^ (key >> 32);
}

// Weaker than HashKey, but one multiplication: for the cache's hit path.
constexpr uint64_t QuickHash(uint64_t key) {
  const __uint128_t product = __uint128_t{key} * 0x9e3779b97f4a7c15;
  return static_cast<uint64_t>(product) ^ static_cast<uint64_t>(product >> 64);
}

class Sharding {
 public:
  static constexpr uint32_t kMaxShards = 1024;
  static constexpr uint64_t kRunPages = 64;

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
  static constexpr int kRunBits = std::countr_zero(kRunPages);
  // At this size random imbalance is about 1%, so no shard evicts while the cache has much room.
  static constexpr uint64_t kDefaultShardPages = 8192;
  static constexpr uint64_t kMaxDefaultShards = 64;

  int bits_ = 0;
  uint32_t mask_ = 0;
};

}  // namespace libcache
