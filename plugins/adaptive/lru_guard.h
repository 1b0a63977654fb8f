// Keeps the misses of `adaptive` within a set fraction of LRU's.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <utility>
#include <vector>

#include "plugins/adaptive/filing_clock.h"

namespace libcache::adaptive {

// Pages are filed in LRU order, so an LRU cache of our size would hold the window and the pages
// with the latest stamps. One bit a stamp follows that cache exactly. The guard keeps
//
//   missing <= credit <= (1 + slack) * LRU's misses - our misses
//
// where `missing` counts the pages that LRU holds and we do not. A miss on one of them takes 1 from
// all three. A miss that LRU shares adds `slack`, and a hit that it lacks 1 + slack. Only eviction
// adds to `missing`, and if the credit cannot cover it there is another victim: we hold as many
// pages as LRU, so we hold one that it has dropped, or else its own next victim.
//
// The bound is for a fixed capacity without pins, and rests on the ghosts of the missing pages. The
// LRU that it follows hears of a muted page's hits when we do; hit_allowance.h limits that error.
class LruGuard {
 public:
  LruGuard(uint32_t capacity, double slack) : slack_(slack), words_(WordsFor(capacity)) {}

  // Only ever grows, and changes nothing if it throws.
  void Reserve(uint32_t capacity) {
    if (WordsFor(capacity) <= words_.size()) return;
    std::vector<Word> words(WordsFor(capacity));
    for (Stamp word = tail_ / 64, left = (end_ - tail_ + tail_ % 64 + 63) / 64; left > 0; --left) {
      words[word % words.size()] = words_[word % words_.size()];
      ++word;
    }
    words_ = std::move(words);
  }

  // Whether LRU holds the page that was last filed at this stamp.
  bool Holds(Stamp stamp) const {
    return stamp - tail_ < end_ - tail_ && (words_[IndexOf(stamp)].held & BitOf(stamp)) != 0;
  }

  double slack() const { return slack_; }

  // LRU holds no page with an earlier stamp.
  Stamp horizon() const { return tail_; }

  bool CanAffordToLoseOne() const { return credit_ >= missing_ + 1; }

  // Stamps must come in sequence.
  void OnFile(Stamp stamp) {
    if (end_ - tail_ >= (words_.size() - 1) * 64) [[unlikely]] {
      // Out of room: assume the worst of the oldest stamp.
      if (Forget(tail_)) credit_ -= 1 + slack_;
      ++tail_;
    }
    words_[IndexOf(stamp)].held |= BitOf(stamp);
    end_ = stamp + 1;
  }

  void OnEvict(Stamp stamp) {
    if (!Holds(stamp)) return;
    words_[IndexOf(stamp)].missing |= BitOf(stamp);
    ++missing_;
  }

  // Takes a filed page out of LRU. Returns whether it was there.
  bool Forget(Stamp stamp) {
    if (!Holds(stamp)) return false;
    Drop(stamp);
    return true;
  }

  void OnWindowEntry() { ++size_; }
  void OnWindowRemoval() { --size_; }

  // Records a use of a page that was not in the window. `resident` includes that page.
  void Settle(bool we_hit, bool lru_hit, uint32_t resident) {
    const double gain = (lru_hit ? 0 : 1 + slack_) - (we_hit ? 0 : 1);
    credit_ = std::min(credit_ + gain, kMostCredit * resident);
    Trim(resident);
  }

  // Evicts from LRU until it is no larger than we are. The effort is bounded, and falling behind
  // for a while only makes the guard stricter.
  void Trim(uint32_t resident) {
    for (uint32_t steps = 64; steps > 0 && size_ > resident && tail_ != end_; --steps) {
      const uint64_t held = words_[IndexOf(tail_)].held >> tail_ % 64;
      if (held == 0) {
        tail_ += std::min(64 - tail_ % 64, end_ - tail_);
      } else {
        tail_ += std::countr_zero(held);
        Drop(tail_++);
      }
    }
  }

  const char* Check(uint32_t window) const {
    uint64_t held = window;
    uint64_t missing = 0;
    for (const Word& word : words_) {
      held += std::popcount(word.held);
      missing += std::popcount(word.missing & word.held);
    }
    return held == size_ && missing == missing_ ? nullptr : "the guard's counts are not its bits'";
  }

 private:
  // In capacities. Old gains must not pay for a long run of losses.
  static constexpr double kMostCredit = 2;
  static constexpr uint64_t kMostStampsPerPage = 24;

  struct Word {
    uint64_t held = 0;
    uint64_t missing = 0;
  };

  static size_t WordsFor(uint32_t capacity) {
    return std::clamp<uint64_t>(std::bit_floor(capacity * kMostStampsPerPage) / 64, 16, 1 << 25);
  }
  size_t IndexOf(Stamp stamp) const { return stamp / 64 & (words_.size() - 1); }
  static uint64_t BitOf(Stamp stamp) { return uint64_t{1} << stamp % 64; }

  void Drop(Stamp stamp) {
    Word& word = words_[IndexOf(stamp)];
    missing_ -= word.missing >> stamp % 64 & 1;
    word.held &= ~BitOf(stamp);
    word.missing &= ~BitOf(stamp);
    --size_;
  }

  double slack_;
  double credit_ = 0;
  std::vector<Word> words_;  // A ring, with no bit set outside [tail_, end_).
  Stamp tail_ = kFirstStamp;
  Stamp end_ = kFirstStamp;
  uint32_t size_ = 0;  // Of the LRU cache, window included.
  uint32_t missing_ = 0;
};

}  // namespace libcache::adaptive
