// Most recently used, which suits loops over more pages than fit.
#pragma once

#include "plugins/toolkit/queue_policy.h"

namespace libcache {

class Mru : public QueuePolicy {
 public:
  static constexpr PolicyInfo kInfo = {
      .name = "mru",
      .summary = "evicts the page used most recently",
      .bound = "unbounded",
      .hits = Hits::kOrdered,
  };

  using QueuePolicy::QueuePolicy;

  void OnHit(Slot slot, const Access& /*access*/) {
    queue_.Remove(slot);
    queue_.PushFront(slot);
  }

  Slot OnMiss(PolicyHost auto& host, const Access& /*access*/, Slot free_slot) {
    return free_slot != kNoSlot ? Prepend(free_slot) : queue_.Claim(host);
  }
};

}  // namespace libcache
