// LIRS (Jiang and Zhang, SIGMETRICS 2002), with bounded ghosts. Most of the cache holds hot (LIR)
// pages, and victims come from a short queue of cold (HIR) ones. A cold page or ghost turns hot if
// it is used again while still on the stack, and then displaces the least recent hot page.
//
// The stack is exactly the pages used since that least recent hot one. So a time of last use stands
// in for it, and there is nothing to prune.
#pragma once

#include <vector>

#include "libcache/slot_lists.h"
#include "plugins/toolkit/ghost_lists.h"
#include "plugins/toolkit/share.h"

namespace libcache {

class Lirs {
 public:
  static constexpr Parameter kParameters[] = {
      {"cold", "0.01", "the cold pages' share of the capacity, 0 to 1"},
      {"ghosts", "1", "ghosts, as a share of the capacity, 0 to 8"},
  };
  static constexpr PolicyInfo kInfo = {
      .name = "lirs",
      .summary = "keeps the pages whose last two uses were closest together",
      .hits = Hits::kOrdered,
      .parameters = kParameters,
  };

  explicit Lirs(const PolicyConfig& config)
      : cold_share_(config.Number("cold", 0, 1)), ghost_share_(config.Number("ghosts", 0, 8)) {
    Resize(config.capacity, config.slots);
  }

  void OnHit(Slot slot, const Access& /*access*/) {
    const bool hot = pages_.ListOf(slot) == kHot || OnStack(used_[slot]);
    pages_.MoveToBack(slot, hot ? kHot : kCold);
    used_[slot] = ++now_;
    DemoteExcess();
  }

  Slot OnMiss(PolicyHost auto& host, const Access& access, Slot slot) {
    const Slot ghost = ghosts_.Find(host, access);
    const bool on_stack = ghost != kNoSlot && OnStack(ghost_used_[ghost]);
    const bool full = slot == kNoSlot;
    if (full && (slot = pages_.Claim(host, kCold)) == kNoSlot) return kNoSlot;
    if (ghost != kNoSlot) ghosts_.Remove(ghost);
    const Status status = on_stack || pages_.size(kHot) < hot_limit_ ? kHot : kCold;
    if (full) {
      Remember(host, slot);
      pages_.MoveToBack(slot, status);
    } else {
      pages_.PushBack(slot, status);
    }
    used_[slot] = ++now_;
    DemoteExcess();
    return slot;
  }

  Slot Evict(PolicyHost auto& host) {
    const Slot victim = pages_.Claim(host, kCold);
    if (victim == kNoSlot) return kNoSlot;
    Remember(host, victim);
    Erase(victim);
    return victim;
  }

  void Erase(Slot slot) { pages_.Remove(slot); }

  void Resize(uint32_t capacity, uint32_t slots) {
    const uint32_t ghost_limit = ShareOf(capacity, ghost_share_);
    pages_.Grow(slots);
    used_.resize(slots);
    if (ghost_limit > ghost_used_.size()) ghost_used_.resize(ghost_limit);
    ghosts_.Grow(ghost_limit);
    ghost_limit_ = ghost_limit;
    ghosts_.Trim(ghost_limit_);
    hot_limit_ = capacity - ShareOf(capacity, cold_share_);
    DemoteExcess();
  }

  const char* Check(PolicyHost auto& /*host*/, uint32_t resident) const {
    if (pages_.size(kHot) > hot_limit_) return "there are too many hot pages";
    const char* const broken = pages_.Check(resident);
    return broken != nullptr ? broken : ghosts_.Check(ghost_limit_);
  }

 private:
  enum Status : uint8_t { kCold, kHot };  // Cold pages queue to leave; hot ones are in LRU order.

  bool OnStack(uint64_t used) const {
    return pages_.size(kHot) > 0 && used > used_[pages_.Front(kHot)];
  }

  void DemoteExcess() {
    while (pages_.size(kHot) > hot_limit_) pages_.MoveToBack(pages_.Front(kHot), kCold);
  }

  void Remember(PolicyHost auto& host, Slot victim) {
    if (!OnStack(used_[victim])) return;
    ghost_used_[ghosts_.AddWithin(ghost_limit_, host, victim)] = used_[victim];
  }

  double cold_share_;
  double ghost_share_;
  uint32_t hot_limit_ = 0;
  uint32_t ghost_limit_ = 0;
  uint64_t now_ = 0;
  SlotLists<2> pages_{0};
  GhostLists<> ghosts_{0};
  std::vector<uint64_t> used_;
  std::vector<uint64_t> ghost_used_;
};

}  // namespace libcache
