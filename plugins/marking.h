// Marking (Fiat, Karp, Luby, McGeoch, Sleator and Young, 1991). A hit or a load marks a page, and
// the victim is an unmarked one. A miss that finds none unmarks them all, which starts a phase.
//
// The mark is the host's count, so a hit calls nothing here. A phase begins by listing all pages as
// candidates, and those marked since are discarded as they are drawn, which leaves the draw
// uniform. That is O(k) for a phase of at least k accesses.
#pragma once

#include <algorithm>
#include <span>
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
      pages_changed_ = true;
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
    pages_changed_ = true;
    return victim;
  }

  void Erase(Slot slot) {
    pages_.Remove(slot);
    pages_changed_ = erased_in_phase_ = true;
  }

  void Resize(uint32_t /*capacity*/, uint32_t slots) {
    pages_.Grow(slots);
    candidates_.resize(slots);
  }

  const char* Check(PolicyHost auto& /*host*/, uint32_t resident) const {
    return pages_.Check(resident);
  }

 private:
  static constexpr size_t kHandSize = 64;

  // A pinned page is in use, so it is passed over like a marked one.
  Slot ClaimUnmarked(PolicyHost auto& host) {
    while (in_hand_ > 0 || Deal(host)) {
      const Slot slot = hand_[--in_hand_];
      if (IsUnmarked(host, slot) && host.TryClaim(slot)) [[likely]]
        return slot;
    }
    return StartPhase(host);
  }

  bool IsUnmarked(PolicyHost auto& host, Slot slot) const {
    return (!erased_in_phase_ || pages_.Contains(slot)) && host.Count(slot) == 0;
  }

  // Draws the next few victims ahead, or returns false if no candidate is unmarked. Whether one is
  // marked is a toss-up, which a batch can settle without a branch.
  [[gnu::noinline]] bool Deal(PolicyHost auto& host) {
    size_t count = 0;
    while (count == 0 && left_ > 0) {
      for (const Slot slot : Draw(std::min(left_, kHandSize))) {
        hand_[count] = slot;
        count += IsUnmarked(host, slot) ? 1 : 0;
      }
    }
    in_hand_ = count;
    return count > 0;
  }

  // Returns the phase's first victim, heedless of marks that other threads set meanwhile.
  [[gnu::noinline]] Slot StartPhase(PolicyHost auto& host) {
    left_ = pages_.size();
    // A random pick can start from any order, so the last phase's list may still serve.
    if (!random_ || pages_changed_) {
      Slot slot = pages_.Front();
      for (size_t i = left_; i-- > 0; slot = pages_.Next(slot)) candidates_[i] = slot;
    }
    pages_changed_ = erased_in_phase_ = false;
    for (const Slot slot : std::span(candidates_.data(), left_)) host.SetCount(slot, 0);
    while (left_ > 0) {
      if (const Slot slot = Draw(1)[0]; host.TryClaim(slot)) return slot;
    }
    return kNoSlot;
  }

  // So many steps of a Fisher-Yates shuffle. The first one drawn is last.
  std::span<const Slot> Draw(size_t count) {
    const size_t stop = left_ - count;
    if (random_) {
      Rng rng = rng_;
      for (size_t left = left_; left > stop; --left) {
        std::swap(candidates_[rng.Below(left)], candidates_[left - 1]);
      }
      rng_ = rng;
    }
    left_ = stop;
    return {&candidates_[stop], count};
  }

  bool random_;
  bool erased_in_phase_ = false;  // Otherwise every candidate is resident.
  bool pages_changed_ = false;    // Otherwise `candidates_` starts with exactly the slots in use.
  Rng rng_;
  SlotLists<> pages_;             // In the order of loading, if the pick needs it.
  std::vector<Slot> candidates_;  // The first `left_` and the hand include every unmarked page.
  size_t left_ = 0;
  size_t in_hand_ = 0;
  Slot hand_[kHandSize];  // The next victim is last.
};

}  // namespace libcache
