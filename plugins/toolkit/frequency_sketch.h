// Estimates how often each key was used lately.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <vector>

#include "plugins/support/page_key.h"

namespace libcache {

// A count-min sketch of 4-bit counters, 8 bytes for each of `pages`. A key's four counters share a
// cache line. All are halved after every 10 * `pages` uses, so that old popularity fades.
class FrequencySketch {
 public:
  explicit FrequencySketch(uint32_t pages)
      : blocks_(pages / kWords + 1), period_(uint64_t{pages} * 10) {}

  uint32_t Estimate(uint64_t key) const {
    const uint64_t hash = HashKey(key);
    const Block& block = blocks_[BlockOf(hash)];
    uint64_t least = kMaxCount;
    for (int row = 0; row < kRows; ++row) {
      least = std::min(least, (block.words[WordOf(hash, row)] >> ShiftOf(hash, row)) & kMaxCount);
    }
    return static_cast<uint32_t>(least);
  }

  void Add(uint64_t key) {
    const uint64_t hash = HashKey(key);
    Block& block = blocks_[BlockOf(hash)];
    for (int row = 0; row < kRows; ++row) {
      uint64_t& word = block.words[WordOf(hash, row)];
      const bool has_room = ((word >> ShiftOf(hash, row)) & kMaxCount) != kMaxCount;
      word += uint64_t{has_room} << ShiftOf(hash, row);
    }
    if (++added_ == period_) Halve();
  }

 private:
  static constexpr int kRows = 4;
  static constexpr int kWords = 8;
  static constexpr uint64_t kMaxCount = 15;
  struct alignas(64) Block {
    std::array<uint64_t, kWords> words;
  };

  size_t BlockOf(uint64_t hash) const { return ((hash >> 32) * blocks_.size()) >> 32; }
  // Each row has two words of the block, and one byte of the hash to choose its counter with.
  static size_t WordOf(uint64_t hash, int row) { return 2 * row + ((hash >> (8 * row)) & 1); }
  static uint64_t ShiftOf(uint64_t hash, int row) { return 4 * ((hash >> (8 * row + 1)) & 15); }

  void Halve() {
    for (Block& block : blocks_) {
      for (uint64_t& word : block.words) word = (word >> 1) & 0x7777777777777777;
    }
    added_ = 0;
  }

  std::vector<Block> blocks_;
  uint64_t period_;
  uint64_t added_ = 0;
};

}  // namespace libcache
