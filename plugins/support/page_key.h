// How pages are named and hashed, by the cache, the simulator and the policies alike.
#pragma once

#include <cstdint>

namespace libcache {

inline constexpr int kPageNumberBits = 44;
inline constexpr uint32_t kMaxVolumes = uint32_t{1} << (64 - kPageNumberBits);

// An aligned run of so many pages is always in one shard.
inline constexpr uint64_t kShardRunPages = 64;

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

}  // namespace libcache
