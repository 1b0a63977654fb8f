// Least recently used.
#pragma once

#include "plugins/toolkit/queue_policy.h"

namespace libcache {

class Lru : public QueuePolicy {
 public:
  static constexpr PolicyInfo kInfo = {
      .name = "lru",
      .summary = "evicts the page used least recently",
      .bound = "k",
      .hits = Hits::kOrdered,
  };

  using QueuePolicy::QueuePolicy;

  void OnHit(Slot slot, const Access& /*access*/) { queue_.MoveToBack(slot); }

  Slot OnMiss(PolicyHost auto& host, const Access& /*access*/, Slot free_slot) {
    return free_slot != kNoSlot ? Append(free_slot) : ReuseAtBack(queue_.Claim(host));
  }
};

}  // namespace libcache
