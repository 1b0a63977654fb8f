// First in, first out.
#pragma once

#include "plugins/toolkit/queue_policy.h"

namespace libcache {

class Fifo : public QueuePolicy {
 public:
  static constexpr PolicyInfo kInfo = {
      .name = "fifo",
      .summary = "evicts the page loaded first",
      .bound = "k",
      .hits = Hits::kIgnored,
  };

  using QueuePolicy::QueuePolicy;

  Slot OnMiss(PolicyHost auto& host, const Access& /*access*/, Slot free_slot) {
    return free_slot != kNoSlot ? Append(free_slot) : ReuseAtBack(queue_.Claim(host));
  }
};

}  // namespace libcache
