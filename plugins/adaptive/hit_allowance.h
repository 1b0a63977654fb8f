// Decides when `adaptive` has heard enough hits, and should mute the pages that they fall on.
#pragma once

#include <algorithm>
#include <cstdint>

namespace libcache::adaptive {

// Hearing a hit takes time, and repays it only through the misses that it avoids. So each miss,
// ours or LRU's, pays for hearing a fixed number of hits, and a hit that is not paid for mutes its
// page.
//
// Muted hits are unordered, so the guard's LRU is *in doubt* while a page is muted, and until it
// has replaced all its pages since. The allowance is capped, so that it soon runs out once misses
// stop, but not in doubt: each miss that the guard may misjudge must be followed by its full number
// of heard hits before another page is muted. That limits what an adversary can gain by muting.
class HitAllowance {
 public:
  // An unlimited allowance never runs out.
  HitAllowance(uint32_t capacity, bool unlimited) : cost_(unlimited ? 0 : 1) {
    Resize(capacity);
    left_ = cap_;
  }

  void Resize(uint32_t capacity) {
    capacity_ = capacity;
    cap_ = std::max(capacity, kLeastCap);
  }

  uint32_t muted() const { return muted_; }

  // Pays for a hit that was heard, if it can.
  bool Spend() {
    if (left_ == 0) return false;
    left_ -= cost_;
    return true;
  }

  // Records a use that missed here or in the guard's LRU. `full` is whether the cache was full.
  void Earn(bool lru_hit, bool full) {
    if (doubt_ != 0 && full) [[unlikely]] {
      left_ += kHitsPerMiss;
      if (muted_ == 0 && !lru_hit) --doubt_;
    } else if (left_ < cap_) {
      left_ += kHitsPerMiss;
    }
  }

  void OnMute() {
    ++muted_;
    doubt_ = capacity_;
  }
  void OnUnmute() { --muted_; }

 private:
  // Hearing this many takes about as long as a miss that costs one system call.
  static constexpr uint32_t kHitsPerMiss = 64;
  // A run of hits this short takes no time worth saving, however small the cache.
  static constexpr uint32_t kLeastCap = 4096;

  uint64_t left_ = 0;
  uint32_t cost_;
  uint32_t capacity_ = 0;
  uint32_t cap_ = 0;
  uint32_t muted_ = 0;
  uint32_t doubt_ = 0;  // The misses that the guard's LRU needs to be exact again.
};

}  // namespace libcache::adaptive
