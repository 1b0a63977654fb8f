// Least frequently used, counting only since a page was loaded. Ties go to the least recently used.
//
// One queue is sorted by count and then by recency. Pages of equal count form a group that knows
// its last page, so a hit finds its new place in O(1).
#pragma once

#include <utility>
#include <vector>

#include "libcache/slot_lists.h"

namespace libcache {

class Lfu {
 public:
  static constexpr PolicyInfo kInfo = {
      .name = "lfu",
      .summary = "evicts the page used least often since it was loaded",
      .bound = "unbounded",
      .hits = Hits::kOrdered,
  };

  explicit Lfu(const PolicyConfig& config) : queue_(config.slots) { Resize(0, config.slots); }

  void OnHit(Slot slot, const Access& /*access*/) { CountUse(slot); }

  Slot OnMiss(PolicyHost auto& host, const Access& /*access*/, Slot slot) {
    if (slot == kNoSlot) slot = Evict(host);
    if (slot == kNoSlot) return kNoSlot;
    const Slot front = queue_.Front();
    queue_.PushFront(slot);
    Join(slot, 1, front);
    return slot;
  }

  Slot Evict(PolicyHost auto& host) {
    Slot slot = queue_.Front();
    for (uint32_t pinned = 0; pinned < queue_.size(); ++pinned, slot = queue_.Next(slot)) {
      if (!host.TryClaim(slot)) continue;
      // Being pinned counts as a use, or every miss would walk past the same pages.
      for (Slot passed = queue_.Previous(slot); pinned > 0; --pinned) {
        CountUse(std::exchange(passed, queue_.Previous(passed)));
      }
      Erase(slot);
      return slot;
    }
    return kNoSlot;
  }

  void Erase(Slot slot) {
    Leave(slot);
    queue_.Remove(slot);
  }

  void Resize(uint32_t /*capacity*/, uint32_t slots) {
    queue_.Grow(slots);
    group_of_.resize(slots);
    unused_groups_.reserve(slots);
    groups_.reserve(slots);
    while (groups_.size() < slots) {
      unused_groups_.push_back(static_cast<uint32_t>(groups_.size()));
      groups_.emplace_back();
    }
  }

  const char* Check(PolicyHost auto& /*host*/, uint32_t resident) const {
    Slot slot = queue_.Front();
    for (uint32_t left = queue_.size(); left > 1; --left, slot = queue_.Next(slot)) {
      const Group& group = groups_[group_of_[slot]];
      const Group& next = groups_[group_of_[queue_.Next(slot)]];
      if (group.last == slot ? next.count <= group.count : &next != &group) {
        return "the queue is not sorted by count";
      }
    }
    return queue_.Check(resident);
  }

 private:
  struct Group {
    uint64_t count;
    Slot last;
    uint32_t size;
  };

  void CountUse(Slot slot) {
    const Group group = groups_[group_of_[slot]];
    Leave(slot);
    MoveAfter(slot, group.last);
    const Slot next = queue_.Next(slot);
    Join(slot, group.count + 1, next != queue_.Front() ? next : kNoSlot);
  }

  // `slot` stands between two groups, just before `next`. It ends up last of those with `count`.
  void Join(Slot slot, uint64_t count, Slot next) {
    if (next != kNoSlot && groups_[group_of_[next]].count == count) {
      group_of_[slot] = group_of_[next];
      Group& group = groups_[group_of_[slot]];
      MoveAfter(slot, std::exchange(group.last, slot));
      ++group.size;
    } else {
      group_of_[slot] = unused_groups_.back();
      unused_groups_.pop_back();
      groups_[group_of_[slot]] = {count, slot, 1};
    }
  }

  void Leave(Slot slot) {
    Group& group = groups_[group_of_[slot]];
    if (group.last == slot) group.last = queue_.Previous(slot);
    if (--group.size == 0) unused_groups_.push_back(group_of_[slot]);
  }

  void MoveAfter(Slot slot, Slot position) {
    if (slot == position) return;
    queue_.Remove(slot);
    queue_.InsertAfter(slot, position);
  }

  SlotLists<> queue_;
  std::vector<uint32_t> group_of_;
  std::vector<Group> groups_;
  std::vector<uint32_t> unused_groups_;
};

}  // namespace libcache
