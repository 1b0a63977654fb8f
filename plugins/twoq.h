// 2Q, the full version (Johnson and Shasha, VLDB 1994). New pages pass through a FIFO, A1in, and
// leave a ghost in A1out. Only a page that returns while it is a ghost enters the LRU queue, Am.
#pragma once

#include "libcache/slot_lists.h"
#include "plugins/toolkit/ghost_lists.h"
#include "plugins/toolkit/share.h"

namespace libcache {

class TwoQ {
 public:
  static constexpr Parameter kParameters[] = {
      {"in", "0.25", "the FIFO's share of the capacity, 0 to 1"},
      {"ghosts", "0.5", "ghosts, as a share of the capacity, 0 to 8"},
  };
  static constexpr PolicyInfo kInfo = {
      .name = "twoq",
      .summary = "a FIFO for new pages, and LRU for those that return after leaving it",
      .hits = Hits::kOrdered,
      .parameters = kParameters,
  };

  explicit TwoQ(const PolicyConfig& config)
      : in_share_(config.Number("in", 0, 1)), ghost_share_(config.Number("ghosts", 0, 8)) {
    Resize(config.capacity, config.slots);
  }

  void OnHit(Slot slot, const Access& /*access*/) {
    if (queues_.ListOf(slot) == kAm) queues_.MoveToBack(slot, kAm);
  }

  Slot OnMiss(PolicyHost auto& host, const Access& access, Slot slot) {
    const Slot ghost = a1out_.Find(host, access);
    const bool full = slot == kNoSlot;
    if (full && (slot = Claim(host)) == kNoSlot) return kNoSlot;
    if (ghost != kNoSlot) a1out_.Remove(ghost);
    if (full) Retire(host, slot);
    queues_.PushBack(slot, ghost != kNoSlot ? kAm : kA1in);
    return slot;
  }

  Slot Evict(PolicyHost auto& host) {
    const Slot victim = Claim(host);
    if (victim != kNoSlot) Retire(host, victim);
    return victim;
  }

  void Erase(Slot slot) { queues_.Remove(slot); }

  void Resize(uint32_t capacity, uint32_t slots) {
    queues_.Grow(slots);
    a1out_.Grow(ShareOf(capacity, ghost_share_));
    k_out_ = ShareOf(capacity, ghost_share_);
    a1out_.Trim(k_out_);
    k_in_ = ShareOf(capacity, in_share_);
  }

  const char* Check(PolicyHost auto& /*host*/, uint32_t resident) const {
    const char* const broken = queues_.Check(resident);
    return broken != nullptr ? broken : a1out_.Check(k_out_);
  }

 private:
  enum Queue : uint8_t { kA1in, kAm };

  Slot Claim(PolicyHost auto& host) {
    return queues_.Claim(host, queues_.size(kA1in) > k_in_ ? kA1in : kAm);
  }

  void Retire(PolicyHost auto& host, Slot victim) {
    if (queues_.ListOf(victim) == kA1in) a1out_.AddWithin(k_out_, host, victim);
    queues_.Remove(victim);
  }

  double in_share_;
  double ghost_share_;
  uint32_t k_in_ = 0;
  uint32_t k_out_ = 0;
  SlotLists<2> queues_{0};
  GhostLists<> a1out_{0};
};

}  // namespace libcache
