// Keeps the misses of `adaptive` within a set fraction of LRU's.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <optional>
#include <utility>
#include <vector>

#include "plugins/adaptive/filing_clock.h"

namespace libcache::adaptive {

// Pages are filed in LRU order, so an LRU cache of our size would hold the window and the pages
// with the latest stamps. One bit a stamp follows that cache exactly. This class keeps
//
//   missing <= credit <= (1 + slack) * LRU's misses - our misses
//
// where `missing` counts the pages that LRU holds and we do not. A miss on one of them takes 1 from
// all three. A miss that LRU shares adds `slack`, and a hit that it lacks 1 + slack. Only eviction
// adds to `missing`, and if the credit cannot cover it there is another victim: we hold as many
// pages as LRU, so we hold one that it has dropped, or else its own next victim.
//
// The bound is for a fixed capacity without pins, and rests on the ghosts of the pages that are
// missing or in doubt.
//
// A muted page's hit reaches this LRU late, so true LRU may hold a page that this one has dropped.
// Such a page is *in doubt*. A hit on it earns nothing, a miss on it runs up a debt, and no page is
// muted until the credit has paid that. docs/adaptive.md proves that the unpaid error stays small.
class LruBound {
 public:
  LruBound(uint32_t capacity, double slack) : slack_(slack), words_(WordsFor(capacity)) {}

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

  // Whether true LRU may hold the page last filed at this stamp, although this one has dropped it.
  bool Doubts(Stamp stamp) const {
    return tail_ - 1 - stamp < doubt_reach_ && Precedes(stamp, doubt_end_);
  }

  // LRU holds no page with an earlier stamp.
  Stamp horizon() const { return tail_; }

  // No page with an earlier stamp is held or in doubt.
  Stamp doubt_horizon() const { return tail_ - doubt_reach_; }

  bool CanAffordToLose(uint32_t pages) const { return credit_ >= missing_ + pages; }
  // Whether this page may be evicted, as the first of so many.
  bool Allows(Stamp stamp, uint32_t pages) const { return CanAffordToLose(pages) || !Holds(stamp); }

  // A page has moved to the window's new end for an earlier use, and so may have overtaken any page
  // now in the window or filed. Unless it is used again, it is filed within two passes of a window
  // that is at most the capacity long.
  void OnLateRenewal(uint32_t window, uint32_t capacity) {
    doubt_end_ = end_ + window;
    doubt_reach_ = 2 * capacity;
  }

  bool in_doubt() const { return doubt_reach_ != 0; }

  // Call before settling any miss while in_doubt(). If the page is in doubt, Settle will take the
  // miss for one that LRU shares, which may be wrong.
  void OnMissInDoubt(std::optional<Stamp> filed) {
    if (filed.has_value() && Doubts(*filed)) debt_ += 1 + slack_;
    if (!Precedes(doubt_horizon(), doubt_end_)) doubt_reach_ = 0;
  }

  // Pays what it can from the credit that covers no missing page. Returns whether no debt is left.
  bool PayDebt() {
    const double payment = std::clamp(credit_ - missing_, 0.0, debt_);
    credit_ -= payment;
    debt_ -= payment;
    return debt_ == 0;
  }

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
  // for a while only makes the bound stricter.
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
    return held == size_ && missing == missing_ ? nullptr
                                                : "the counts of LRU's pages are not its bits'";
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
  static bool Precedes(Stamp a, Stamp b) { return static_cast<int32_t>(a - b) < 0; }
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
  double debt_ = 0;
  std::vector<Word> words_;  // A ring, with no bit set outside [tail_, end_).
  Stamp tail_ = kFirstStamp;
  Stamp end_ = kFirstStamp;
  uint32_t size_ = 0;  // Of the LRU cache, window included.
  uint32_t missing_ = 0;
  Stamp doubt_end_ = kFirstStamp;  // No page filed from here on has been overtaken.
  uint32_t doubt_reach_ = 0;       // How far before `tail_` doubt extends; 0 once there is none.
};

}  // namespace libcache::adaptive
