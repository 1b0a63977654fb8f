// A set of times that finds the latest one up to a given time in a few word operations.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <span>
#include <vector>

namespace libcache {

// For a count from 1 to 64.
inline uint64_t LowBits(uint32_t count) { return ~uint64_t{0} >> (64 - count); }

// A 64-way tree of bits: a bit above the leaves is set if the word below it is not zero.
template <typename Words = std::vector<uint64_t>>
class TimeSet {
 public:
  using Time = uint32_t;

  // Each level is made as Words(where..., size), and starts as zeros.
  template <typename... Where>
  explicit TimeSet(Time window, const Where&... where) {
    size_t words = window;
    do {
      words = (words + 63) / 64;
      levels_.emplace_back(where..., words);
    } while (words > 1);
    leaves_ = levels_[0].data();
  }

  TimeSet(TimeSet&&) noexcept = default;

  std::span<const uint64_t> bits() const { return {leaves_, levels_[0].size()}; }

  void Clear() {
    for (Words& level : levels_) std::fill_n(level.data(), level.size(), 0);
  }

  // Inserts first + i for each bit i.
  void Insert(Time first, uint64_t bits = 1) {
    InsertInWord(first / 64, bits << first % 64);
    if (const uint64_t rest = bits >> 1 >> (63 - first % 64); rest != 0) {
      InsertInWord(first / 64 + 1, rest);
    }
  }

  // Removes the members among `count` times within one word. Returns them as bits from `first`.
  uint64_t TakeRange(Time first, uint32_t count) {
    const uint64_t found = leaves_[first / 64] >> first % 64 & LowBits(count);
    if (found != 0) RemoveFromWord(first / 64, found << first % 64);
    return found;
  }

  struct Stretch {
    Time first;
    uint32_t count;
  };

  // Removes the latest member that is not after `time`, of which there must be one, and some of
  // those directly before it: `limit` in all, at most.
  Stretch TakeLatestUpTo(Time time, uint32_t limit = 1) {
    uint32_t word = time / 64;
    uint64_t candidates = leaves_[word] & LowBits(time % 64 + 1);
    if (candidates == 0) {
      word = LastFilledBefore(word);
      candidates = leaves_[word];
    }
    const uint32_t last = HighestBit(candidates);
    const uint32_t count =
        limit == 1 ? 1 : std::min<uint32_t>(std::countl_one(candidates << (63 - last)), limit);
    const uint32_t first = last + 1 - count;
    RemoveFromWord(word, LowBits(count) << first);
    return {word * 64 + first, count};
  }

  // The earliest member, given that there is one and that none is before `time`.
  Time EarliestFrom(Time time) const {
    uint32_t word = time / 64;
    while (leaves_[word] == 0) ++word;
    return word * 64 + std::countr_zero(leaves_[word]);
  }

 private:
  static uint64_t Bit(uint32_t index) { return uint64_t{1} << index % 64; }
  static uint32_t HighestBit(uint64_t bits) { return 63 ^ std::countl_zero(bits); }

  void InsertInWord(uint32_t word, uint64_t bits) {
    const uint64_t before = leaves_[word];
    leaves_[word] = before | bits;
    if (before == 0 && bits != 0) NoteFilled(word);
  }

  void RemoveFromWord(uint32_t word, uint64_t members) {
    if ((leaves_[word] ^= members) == 0) NoteEmptied(word);
  }

  void NoteFilled(uint32_t index) {
    for (size_t level = 1; level < levels_.size(); ++level, index /= 64) {
      const uint64_t before = levels_[level][index / 64];
      levels_[level][index / 64] = before | Bit(index);
      if (before != 0) return;
    }
  }

  void NoteEmptied(uint32_t index) {
    for (size_t level = 1; level < levels_.size(); ++level, index /= 64) {
      if ((levels_[level][index / 64] ^= Bit(index)) != 0) return;
    }
  }

  uint32_t LastFilledBefore(uint32_t index) const {
    size_t level = 1;
    uint64_t earlier = 0;
    for (; (earlier = levels_[level][index / 64] & (Bit(index) - 1)) == 0; ++level) index /= 64;
    index = index / 64 * 64 + HighestBit(earlier);
    while (--level > 0) index = index * 64 + HighestBit(levels_[level][index]);
    return index;
  }

  std::vector<Words> levels_;  // Leaves first.
  uint64_t* leaves_;
};

}  // namespace libcache
