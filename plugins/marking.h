// Marking (Fiat, Karp, Luby, McGeoch, Sleator and Young, 1991). A hit or a load marks a page, and
// the victim is an unmarked one. A miss that finds none unmarks them all, which starts a phase.
//
// The mark is the host's count, so a hit calls nothing here. A phase begins by listing all pages as
// candidates, and those marked since are discarded as they are drawn, which leaves the draw
// uniform. That is O(k) for a phase of at least k accesses.
#pragma once

#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "libcache/slot_lists.h"
#include "plugins/toolkit/random.h"

namespace libcache {

class Marking {
 public:
  static constexpr Parameter kParameters[] = {
      {"pick", "random", "which unmarked page goes: random, or fifo for the one loaded first"},
  };
  static constexpr PolicyInfo kInfo = {
      .name = "marking",
      .summary = "evicts a random page not used in this phase",
      .bound = "2 H_k against an oblivious adversary; k against others, or with pick=fifo",
      .hits = Hits::kCounted,
      .max_count = 1,
      .parameters = kParameters,
  };

  explicit Marking(const PolicyConfig& config)
      : random_(config.Text("pick") == "random"),
        rng_(config.seed),
        pages_(config.slots),
        candidates_(config.slots) {
    if (!random_ && config.Text("pick") != "fifo") {
      throw std::invalid_argument("pick=" + std::string(config.Text("pick")) +
                                  " is neither random nor fifo");
    }
  }

  Slot OnMiss(PolicyHost auto& host, const Access& /*access*/, Slot slot) {
    if (slot != kNoSlot) {
      pages_.PushBack(slot);
    } else {
      slot = ClaimUnmarked(host);
      if (slot == kNoSlot) return kNoSlot;
      if (!random_) pages_.MoveToBack(slot);
    }
    host.SetCount(slot, 1);
    return slot;
  }

  Slot Evict(PolicyHost auto& host) {
    const Slot victim = ClaimUnmarked(host);
    if (victim != kNoSlot) pages_.Remove(victim);
    return victim;
  }

  void Erase(Slot slot) {
    pages_.Remove(slot);
    erased_in_phase_ = true;
  }

  void Resize(uint32_t /*capacity*/, uint32_t slots) {
    pages_.Grow(slots);
    candidates_.resize(slots);
  }

  const char* Check(PolicyHost auto& /*host*/, uint32_t resident) const {
    return pages_.Check(resident);
  }

 private:
  // A pinned page is in use, so it is passed over like a marked one.
  Slot ClaimUnmarked(PolicyHost auto& host) {
    while (left_ > 0) {
      const Slot slot = Draw();
      if (erased_in_phase_ && !pages_.Contains(slot)) continue;
      if (host.Count(slot) == 0 && host.TryClaim(slot)) return slot;
    }
    return StartPhase(host);
  }

  // Returns the phase's first victim, heedless of marks that other threads set meanwhile.
  [[gnu::noinline]] Slot StartPhase(PolicyHost auto& host) {
    erased_in_phase_ = false;
    left_ = pages_.size();
    Slot slot = pages_.Front();
    for (uint32_t i = left_; i-- > 0; slot = pages_.Next(slot)) {
      host.SetCount(slot, 0);
      candidates_[i] = slot;
    }
    while (left_ > 0) {
      if (slot = Draw(); host.TryClaim(slot)) return slot;
    }
    return kNoSlot;
  }

  Slot Draw() {
    const uint32_t place = random_ ? rng_.Below(left_) : left_ - 1;
    return std::exchange(candidates_[place], candidates_[--left_]);
  }

  bool random_;
  bool erased_in_phase_ = false;  // Otherwise every candidate is resident.
  Rng rng_;
  SlotLists<> pages_;             // In the order of loading, if the pick needs it.
  std::vector<Slot> candidates_;  // The first `left_` include every unmarked page.
  uint32_t left_ = 0;
};

}  // namespace libcache
