// A set of times that finds the latest one up to a given time in a few word operations.
#pragma once

#include <bit>
#include <cstdint>
#include <span>
#include <vector>

#include "replay/opt/timeline.h"
#include "replay/store/table.h"

namespace libcache::replay {

// A 64-way tree of bits: a bit above the leaves is set if the word below it is not zero.
class TimeSet {
 public:
  TimeSet(const Workspace& workspace, Time window) {
    size_t words = window;
    do {
      words = (words + 63) / 64;
      levels_.emplace_back(workspace, words);
    } while (words > 1);
    leaves_ = levels_[0].data();
  }

  std::span<const uint64_t> bits() const { return levels_[0].span(); }

  void Clear() {
    for (Table<uint64_t>& level : levels_) level.Zero();
  }

  void Insert(Time time) {
    const uint64_t before = leaves_[time / 64];
    leaves_[time / 64] = before | Bit(time);
    if (before == 0) NoteFilled(time / 64);
  }

  // Removes and returns the latest member that is not after `time`. There must be one.
  Time TakeLatestUpTo(Time time) {
    uint32_t word = time / 64;
    uint64_t candidates = leaves_[word] & BitsUpTo(time);
    if (candidates == 0) {
      word = LastFilledBefore(word);
      candidates = leaves_[word];
    }
    const Time found = word * 64 + HighestBit(candidates);
    leaves_[word] ^= Bit(found);
    if (leaves_[word] == 0) NoteEmptied(word);
    return found;
  }

  // The earliest member, given that there is one and that none is before `time`.
  Time EarliestFrom(Time time) const {
    uint32_t word = time / 64;
    while (leaves_[word] == 0) ++word;
    return word * 64 + std::countr_zero(leaves_[word]);
  }

 private:
  static uint64_t Bit(uint32_t index) { return uint64_t{1} << index % 64; }
  static uint64_t BitsUpTo(uint32_t index) { return ~uint64_t{0} >> (63 - index % 64); }
  static uint32_t HighestBit(uint64_t bits) { return 63 ^ std::countl_zero(bits); }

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

  std::vector<Table<uint64_t>> levels_;  // Leaves first.
  uint64_t* leaves_;
};

}  // namespace libcache::replay
