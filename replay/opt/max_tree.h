// An array of labels that finds the nearest higher one to the left in O(log n).
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#ifdef __SSE2__
#include <emmintrin.h>
#endif

#include "replay/store/table.h"

namespace libcache::replay {

// Each node is a cache line: 16 labels, or the maxima of 16 nodes below. Labels start as 0.
class MaxTree {
 public:
  using Label = int32_t;

  MaxTree(const Workspace& workspace, size_t size) {
    do {
      size = (size + kFanout - 1) / kFanout;
      levels_.emplace_back(workspace, size * kFanout);
    } while (size > 1);
  }

  Label operator[](uint32_t index) const { return levels_[0][index]; }

  // After changing these, call Rebuild.
  std::span<Label> labels() { return levels_[0].span(); }

  void Rebuild() {
    for (size_t level = 1; level < levels_.size(); ++level) {
      for (size_t node = 0; node < levels_[level - 1].size() / kFanout; ++node) {
        levels_[level][node] = Max(&levels_[level - 1][node * kFanout]);
      }
    }
  }

  void Raise(uint32_t index, Label label) {
    for (Table<Label>& level : levels_) {
      if (level[index] >= label) return;
      level[index] = label;
      index /= kFanout;
    }
  }

  // Returns the label that was there.
  Label Lower(uint32_t index, Label label) {
    const Label old = levels_[0][index];
    for (Table<Label>& level : levels_) {
      level[index] = label;
      index /= kFanout;
      const Label* node = &level[index * kFanout];
      if (Above(node, old - 1) != 0) break;
      label = Max(node);
    }
    return old;
  }

  // The last place before `index` whose label is above `floor`.
  std::optional<uint32_t> LastAbove(uint32_t index, Label floor) const {
    size_t level = 0;
    uint32_t found = 0;
    while (true) {
      const uint32_t before = (1U << index % kFanout) - 1;
      index /= kFanout;
      found = Above(&levels_[level][index * kFanout], floor) & before;
      if (found != 0) break;
      if (index == 0) return std::nullopt;
      ++level;
    }
    while (true) {
      index = index * kFanout + std::bit_width(found) - 1;
      if (level == 0) return index;
      found = Above(&levels_[--level][index * kFanout], floor);
    }
  }

 private:
  static constexpr size_t kFanout = 16;

  static Label Max(const Label* node) {
    Label max = 0;
    for (size_t i = 0; i < kFanout; ++i) max = std::max(max, node[i]);
    return max;
  }

  // A bit for each label of the node that is above `floor`.
  static uint32_t Above(const Label* node, Label floor) {
#ifdef __SSE2__
    const auto compare = [&](int quarter) {
      return _mm_cmpgt_epi32(_mm_loadu_si128(reinterpret_cast<const __m128i*>(node) + quarter),
                             _mm_set1_epi32(floor));
    };
    return _mm_movemask_epi8(_mm_packs_epi16(_mm_packs_epi32(compare(0), compare(1)),
                                             _mm_packs_epi32(compare(2), compare(3))));
#else
    uint32_t bits = 0;
    for (size_t i = 0; i < kFanout; ++i) bits |= uint32_t{node[i] > floor} << i;
    return bits;
#endif
  }

  std::vector<Table<Label>> levels_;  // Labels first.
};

}  // namespace libcache::replay
