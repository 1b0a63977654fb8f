// ARC (Megiddo and Modha, FAST 2003), with a real-valued target p. T1 holds pages used once and T2
// those used again; B1 and B2 hold their ghosts. A ghost's return shows which side was too small,
// and moves p, the target size of T1.
#pragma once

#include <algorithm>

#include "libcache/slot_lists.h"
#include "plugins/toolkit/ghost_lists.h"

namespace libcache {

class Arc {
 public:
  static constexpr PolicyInfo kInfo = {
      .name = "arc",
      .summary = "balances pages used once against pages used again, guided by ghosts of both",
      .hits = Hits::kOrdered,
  };

  explicit Arc(const PolicyConfig& config) { Resize(config.capacity, config.slots); }

  void OnHit(Slot slot, const Access& /*access*/) { t_.MoveToBack(slot, kAgain); }

  Slot OnMiss(PolicyHost auto& host, const Access& access, Slot slot) {
    const Slot ghost = b_.Find(host, access);
    const bool returning = ghost != kNoSlot;
    const double p = returning ? Adapted(b_.ListOf(ghost)) : p_;
    const bool full = slot == kNoSlot;
    if (full) slot = Claim(host, p, returning && b_.ListOf(ghost) == kAgain);
    if (slot == kNoSlot) return kNoSlot;

    p_ = p;
    if (returning) b_.Remove(ghost);
    if (full) {
      b_.Add(host, slot, t_.ListOf(slot));
      t_.MoveToBack(slot, returning ? kAgain : kOnce);
    } else {
      t_.PushBack(slot, returning ? kAgain : kOnce);
    }
    TrimGhosts();
    return slot;
  }

  Slot Evict(PolicyHost auto& host) {
    const Slot victim = Claim(host, p_, false);
    if (victim == kNoSlot) return kNoSlot;
    b_.Add(host, victim, t_.ListOf(victim));
    t_.Remove(victim);
    TrimGhosts();
    return victim;
  }

  void Erase(Slot slot) { t_.Remove(slot); }

  void Resize(uint32_t capacity, uint32_t slots) {
    t_.Grow(slots);
    b_.Grow(capacity + 1);  // A ghost is added before the oldest is dropped.
    c_ = capacity;
    p_ = std::min<double>(p_, c_);
    TrimGhosts();
  }

  const char* Check(PolicyHost auto& /*host*/, uint32_t resident) const {
    if (p_ < 0 || p_ > c_) return "p is outside the capacity";
    if (b_.size(kOnce) > 0 && t_.size(kOnce) + b_.size(kOnce) > c_) return "T1 and B1 exceed c";
    const char* const broken = t_.Check(resident);
    return broken != nullptr ? broken : b_.Check(c_);
  }

 private:
  enum Side : uint8_t { kOnce, kAgain };  // T1 and B1; T2 and B2.

  double Adapted(size_t ghost_side) const {
    const double b1 = b_.size(kOnce);
    const double b2 = b_.size(kAgain);
    return ghost_side == kOnce ? std::min<double>(p_ + std::max(b2 / b1, 1.0), c_)
                               : std::max(p_ - std::max(b1 / b2, 1.0), 0.0);
  }

  // The paper's REPLACE.
  Slot Claim(PolicyHost auto& host, double p, bool in_b2) {
    const double t1 = t_.size(kOnce);
    return t_.Claim(host, t1 > p || (in_b2 && t1 == p) ? kOnce : kAgain);
  }

  // The paper's case IV, stated as its invariants: |T1| + |B1| <= c and |B1| + |B2| <= c.
  void TrimGhosts() {
    b_.Trim(c_ - std::min(t_.size(kOnce), c_), kOnce);
    b_.Trim(c_ - b_.size(kOnce), kAgain);
  }

  uint32_t c_ = 0;
  double p_ = 0;
  SlotLists<2> t_{0};
  GhostLists<2> b_{0};
};

}  // namespace libcache
