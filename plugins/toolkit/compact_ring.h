// A ring of slots for a hand that goes round it, in as little memory as its size allows.
#pragma once

#include <cstdint>
#include <vector>

#include "libcache/policy.h"

namespace libcache {

// Links are kept in halves, and the high halves only for over 65,536 slots. So a slot costs 4 bytes
// in a shard of the usual size, and otherwise 8. Only the constructor and Grow allocate.
class CompactRing {
 public:
  explicit CompactRing(uint32_t slots) { Grow(slots); }

  void Grow(uint32_t slots) {
    if (slots <= low_.size()) return;
    low_.reserve(slots);  // Exactly: resize alone may double.
    if (slots > 1 << 16) {
      high_.reserve(slots);
      high_.resize(slots);
      wide_ = true;
    }
    low_.resize(slots);
  }

  uint32_t size() const { return size_; }

  // These need a ring that is not empty.
  Slot Front() const { return front_; }
  void Rotate() { front_ = Get(front_, &Halves::next); }

  void PushBack(Slot slot) {
    if (size_++ == 0) {
      front_ = slot;
    } else {
      Join(Get(front_, &Halves::previous), slot);
    }
    Join(slot, front_);
  }

  void Remove(Slot slot) {
    if (slot == front_) Rotate();
    Join(Get(slot, &Halves::previous), Get(slot, &Halves::next));
    --size_;
  }

  // Returns what is wrong, or null if the ring is sound and holds `expected` slots.
  const char* Check(uint32_t expected) const {
    Slot slot = front_;
    for (uint32_t left = size_; left > 0; --left) {
      const Slot next = Get(slot, &Halves::next);
      if (next >= low_.size() || Get(next, &Halves::previous) != slot) return "a link is broken";
      if ((next == front_) != (left == 1)) return "the ring's length is not its size";
      slot = next;
    }
    return size_ == expected ? nullptr : "the ring holds too many or too few pages";
  }

 private:
  struct Halves {
    uint16_t previous = 0;
    uint16_t next = 0;
  };

  Slot Get(Slot slot, uint16_t Halves::*link) const {
    const Slot low = low_[slot].*link;
    return wide_ ? low | Slot{high_[slot].*link} << 16 : low;
  }

  void Join(Slot previous, Slot next) {
    low_[previous].next = static_cast<uint16_t>(next);
    low_[next].previous = static_cast<uint16_t>(previous);
    if (!wide_) return;
    high_[previous].next = static_cast<uint16_t>(next >> 16);
    high_[next].previous = static_cast<uint16_t>(previous >> 16);
  }

  std::vector<Halves> low_;
  std::vector<Halves> high_;
  Slot front_ = kNoSlot;
  uint32_t size_ = 0;
  bool wide_ = false;
};

}  // namespace libcache
