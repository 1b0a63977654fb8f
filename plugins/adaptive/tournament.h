// Finds the class with the lowest score at once, and changes a score in nine steps.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <vector>

#include "plugins/adaptive/page_class.h"

namespace libcache::adaptive {

// A node holds a score and a class.
template <typename Node>
class Tournament {
 public:
  static constexpr Node kAbsent = ~Node{0} / std::bit_ceil(kClasses);

  bool empty() const { return nodes_[1] / kLeaves == kAbsent; }
  PageClass winner() const { return static_cast<PageClass>(nodes_[1] % kLeaves); }

  // A score of kAbsent or more takes the class out.
  void Set(PageClass page_class, uint64_t score) {
    Node best = std::min<uint64_t>(score, kAbsent) * kLeaves + page_class;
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

  std::vector<Node> nodes_ = std::vector<Node>(2 * kLeaves, ~Node{0});
};

}  // namespace libcache::adaptive
