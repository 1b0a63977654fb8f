// Finds the class with the lowest score at once, and changes a score in nine steps.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <vector>

#include "plugins/adaptive/page_class.h"

namespace libcache::adaptive {

class Tournament {
 public:
  static constexpr uint64_t kAbsent = UINT64_MAX / std::bit_ceil(kClasses);

  bool empty() const { return nodes_[1] / kLeaves == kAbsent; }
  PageClass winner() const { return static_cast<PageClass>(nodes_[1] % kLeaves); }

  // `score` is at most kAbsent.
  void Set(PageClass page_class, uint64_t score) {
    uint64_t best = score * kLeaves + page_class;
    uint32_t node = kLeaves + page_class;
    if (nodes_[node] == best) return;
    nodes_[node] = best;
    for (; node > 1; node /= 2) {
      best = std::min(best, nodes_[node ^ 1]);
      nodes_[node / 2] = best;
    }
  }

 private:
  static constexpr uint32_t kLeaves = std::bit_ceil(kClasses);

  std::vector<uint64_t> nodes_ = std::vector<uint64_t>(2 * kLeaves, UINT64_MAX);
};

}  // namespace libcache::adaptive
