// CLOCK (Corbató, 1968), or second chance. Pages enter with the reference bit clear.
#pragma once

#include "plugins/toolkit/queue_policy.h"

namespace libcache {

class Clock : public QueuePolicy {
 public:
  static constexpr PolicyInfo kInfo = {
      .name = "clock",
      .summary = "FIFO that passes over pages used since the hand last came by",
      .bound = "k",
      .hits = Hits::kCounted,
      .max_count = 1,
  };

  using QueuePolicy::QueuePolicy;

  Slot OnMiss(PolicyHost auto& host, const Access& /*access*/, Slot free_slot) {
    return free_slot != kNoSlot ? Append(free_slot) : ReuseAtBack(Sweep(host));
  }

  Slot Evict(PolicyHost auto& host) { return Drop(Sweep(host)); }

 private:
  // The hand is the front of the queue.
  Slot Sweep(PolicyHost auto& host) {
    for (uint32_t left = queue_.size(); left > 0; --left, queue_.Rotate()) {
      const Slot slot = queue_.Front();
      if (host.Count(slot) != 0) {
        host.SetCount(slot, 0);
      } else if (host.TryClaim(slot)) {
        return slot;
      }
    }
    // One turn cleared every bit. Ignoring those set since bounds the work.
    return queue_.Claim(host);
  }
};

}  // namespace libcache
