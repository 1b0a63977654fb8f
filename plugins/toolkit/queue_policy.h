// What the policies that keep all pages in one queue have in common.
#pragma once

#include <cstdint>

#include "libcache/slot_lists.h"

namespace libcache {

// The victim is the front of the queue. A derived policy says where pages go on a miss and a hit.
class QueuePolicy {
 public:
  explicit QueuePolicy(const PolicyConfig& config) : queue_(config.slots) {}

  Slot Evict(PolicyHost auto& host) { return Drop(queue_.Claim(host)); }
  void Erase(Slot slot) { queue_.Remove(slot); }
  void Resize(uint32_t /*capacity*/, uint32_t slots) { queue_.Grow(slots); }
  const char* Check(PolicyHost auto& /*host*/, uint32_t resident) const {
    return queue_.Check(resident);
  }

 protected:
  // These take a free slot, or a victim at the front of the queue, or kNoSlot, and return it.
  Slot Append(Slot free_slot) {
    queue_.PushBack(free_slot);
    return free_slot;
  }
  Slot Prepend(Slot free_slot) {
    queue_.PushFront(free_slot);
    return free_slot;
  }
  Slot ReuseAtBack(Slot victim) {
    if (victim != kNoSlot) queue_.Rotate();
    return victim;
  }
  Slot Drop(Slot victim) {
    if (victim != kNoSlot) queue_.Remove(victim);
    return victim;
  }

  SlotLists<> queue_;
};

}  // namespace libcache
