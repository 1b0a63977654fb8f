// SIEVE (Zhang, Yang, Yue, Vigfusson and Rashmi, NSDI 2024). Pages stay in the order of loading. A
// hand moves from old to new, clearing visited bits, and evicts the first page that has none.
#pragma once

#include "plugins/toolkit/queue_policy.h"

namespace libcache {

class Sieve : public QueuePolicy {
 public:
  static constexpr PolicyInfo kInfo = {
      .name = "sieve",
      .summary = "like clock, but spared pages keep their place, so new ones leave sooner",
      .hits = Hits::kCounted,
      .max_count = 1,
  };

  using QueuePolicy::QueuePolicy;

  Slot OnMiss(PolicyHost auto& host, const Access& /*access*/, Slot slot) {
    if (slot == kNoSlot) slot = Evict(host);
    return slot != kNoSlot ? Append(slot) : kNoSlot;
  }

  Slot Evict(PolicyHost auto& host) {
    if (hand_ == kNoSlot) hand_ = queue_.Front();
    // The first turn clears every bit. The second ignores those set since, which bounds the work.
    const uint64_t turn = queue_.size();
    for (uint64_t step = 0; step < 2 * turn; ++step, hand_ = queue_.Next(hand_)) {
      const Slot slot = hand_;
      if (step < turn && host.Count(slot) != 0) {
        host.SetCount(slot, 0);
      } else if (host.TryClaim(slot)) {
        Erase(slot);
        return slot;
      }
    }
    return kNoSlot;
  }

  void Erase(Slot slot) {
    if (hand_ == slot) hand_ = queue_.size() > 1 ? queue_.Next(slot) : kNoSlot;
    queue_.Remove(slot);
  }

  const char* Check(PolicyHost auto& /*host*/, uint32_t resident) const {
    if (hand_ != kNoSlot && !queue_.Contains(hand_)) return "the hand is on a page that has left";
    return queue_.Check(resident);
  }

 private:
  Slot hand_ = kNoSlot;
};

}  // namespace libcache
