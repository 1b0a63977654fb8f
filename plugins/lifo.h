// Last in, first out.
#pragma once

#include "plugins/toolkit/queue_policy.h"

namespace libcache {

class Lifo : public QueuePolicy {
 public:
  static constexpr PolicyInfo kInfo = {
      .name = "lifo",
      .summary = "evicts the page loaded last",
      .bound = "unbounded",
      .hits = Hits::kIgnored,
  };

  using QueuePolicy::QueuePolicy;

  Slot OnMiss(PolicyHost auto& host, const Access& /*access*/, Slot free_slot) {
    return free_slot != kNoSlot ? Prepend(free_slot) : queue_.Claim(host);
  }
};

}  // namespace libcache
