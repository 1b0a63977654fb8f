// CLOCK (Corbató, 1968), or second chance. Pages enter with the reference bit clear.
#pragma once

#include <cstdint>

#include "plugins/toolkit/compact_ring.h"

namespace libcache {

class Clock {
 public:
  static constexpr PolicyInfo kInfo = {
      .name = "clock",
      .summary = "FIFO that passes over pages used since the hand last came by",
      .bound = "k",
      .hits = Hits::kCounted,
      .max_count = 1,
  };

  explicit Clock(const PolicyConfig& config) : ring_(config.slots) {}

  Slot OnMiss(PolicyHost auto& host, const Access& /*access*/, Slot free_slot) {
    if (free_slot != kNoSlot) {
      ring_.PushBack(free_slot);
      return free_slot;
    }
    const Slot victim = Sweep(host);
    if (victim != kNoSlot) ring_.Rotate();
    return victim;
  }

  Slot Evict(PolicyHost auto& host) {
    const Slot victim = Sweep(host);
    if (victim != kNoSlot) ring_.Remove(victim);
    return victim;
  }

  void Erase(Slot slot) { ring_.Remove(slot); }
  void Resize(uint32_t /*capacity*/, uint32_t slots) { ring_.Grow(slots); }
  const char* Check(PolicyHost auto& /*host*/, uint32_t resident) const {
    return ring_.Check(resident);
  }

 private:
  // The hand is the front of the ring, and stops on the victim.
  Slot Sweep(PolicyHost auto& host) {
    for (uint32_t left = ring_.size(); left > 0; --left, ring_.Rotate()) {
      const Slot slot = ring_.Front();
      if (host.Count(slot) != 0) {
        host.SetCount(slot, 0);
      } else if (host.TryClaim(slot)) {
        return slot;
      }
    }
    // One turn cleared every bit. Ignoring those set since bounds the work.
    for (uint32_t left = ring_.size(); left > 0; --left, ring_.Rotate()) {
      if (host.TryClaim(ring_.Front())) return ring_.Front();
    }
    return kNoSlot;
  }

  CompactRing ring_;
};

}  // namespace libcache
