// Decides when `adaptive` has heard enough hits, and should mute the pages that they fall on.
#pragma once

#include <algorithm>
#include <cstdint>

namespace libcache::adaptive {

// Hearing a hit takes time, and repays it only through the misses that it avoids. So each miss,
// ours or LRU's, pays for hearing a fixed number of hits. The allowance is capped, so that it soon
// runs out once misses stop. The bound on misses does not depend on it.
class HitAllowance {
 public:
  // An unlimited allowance never runs out.
  HitAllowance(uint32_t capacity, bool unlimited) : cost_(unlimited ? 0 : 1) {
    Resize(capacity);
    left_ = cap_;
  }

  void Resize(uint32_t capacity) { cap_ = std::max(capacity, kLeastCap); }

  // Pays for a hit that was heard, if it can.
  bool Spend() {
    if (left_ == 0) return false;
    left_ -= cost_;
    return true;
  }

  void Earn() {
    if (left_ < cap_) left_ += kHitsPerMiss;
  }

 private:
  // Hearing this many takes about as long as a miss that costs one system call.
  static constexpr uint32_t kHitsPerMiss = 64;
  // A run of hits this short takes no time worth saving, however small the cache.
  static constexpr uint32_t kLeastCap = 4096;

  uint64_t left_ = 0;
  uint32_t cost_;
  uint32_t cap_ = 0;
};

}  // namespace libcache::adaptive
