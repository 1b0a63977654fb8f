// What HostedPolicy needs from whoever owns the pages.
#pragma once

#include <cstdint>

#include "libcache/policy.h"

namespace libcache {

// The slots of one shard. It is only ever asked about slots that are resident or being filled. A
// count set on the slot being filled belongs to the new page, and must be kept.
class SlotHost {
 public:
  virtual bool TryClaim(Slot slot) = 0;
  virtual uint8_t Count(Slot slot) = 0;
  virtual void SetCount(Slot slot, uint8_t count) = 0;
  virtual uint64_t Key(Slot slot) = 0;

 protected:
  ~SlotHost() = default;
};

}  // namespace libcache
