// One shard's slots: the frame in each, and those that are free.
#pragma once

#include <cstdint>

#include "libcache/directory/frames.h"
#include "libcache/policy.h"

namespace libcache::internal {

// All shards' tables are interleaved in one array, a cache line at a time, so that it grows at its
// end. A free slot's entry is the next free slot.
class SlotTable {
 public:
  static constexpr uint64_t EntriesFor(uint64_t slots, uint32_t shards) {
    return (slots + kLine - 1) / kLine * kLine * shards;
  }

  SlotTable(uint32_t* entries, uint32_t shard, uint32_t shards)
      : entries_(entries + shard * kLine), shards_(shards) {}

  FrameId& operator[](Slot slot) const {
    return entries_[uint64_t{slot} / kLine * kLine * shards_ + slot % kLine];
  }

  uint32_t size() const { return size_; }
  void Grow(uint32_t size) { size_ = size; }

  // kNoSlot if none is free. Slots that were never used come in ascending order, as in the
  // simulator.
  Slot Take() {
    if (first_free_ == kNoSlot) return never_used_ < size_ ? never_used_++ : kNoSlot;
    const Slot slot = first_free_;
    first_free_ = (*this)[slot];
    return slot;
  }

  void Free(Slot slot) {
    (*this)[slot] = first_free_;
    first_free_ = slot;
  }

 private:
  static constexpr uint32_t kLine = 16;

  uint32_t* const entries_;
  const uint32_t shards_;
  uint32_t size_ = 0;
  Slot never_used_ = 0;
  Slot first_free_ = kNoSlot;
};

}  // namespace libcache::internal
