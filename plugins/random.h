// Random replacement.
#pragma once

#include <vector>

#include "libcache/policy.h"
#include "plugins/toolkit/random.h"

namespace libcache {

class Random {
 public:
  static constexpr PolicyInfo kInfo = {
      .name = "random",
      .summary = "evicts a uniformly random page",
      .bound = "k; k H_k against an adaptive offline adversary",
      .hits = Hits::kIgnored,
  };

  explicit Random(const PolicyConfig& config)
      : rng_(config.seed), pages_(config.slots), place_of_(config.slots) {}

  Slot OnMiss(PolicyHost auto& host, const Access& /*access*/, Slot free_slot) {
    if (free_slot == kNoSlot) return Claim(host);
    Put(free_slot, size_++);
    return free_slot;
  }

  Slot Evict(PolicyHost auto& host) {
    const Slot victim = Claim(host);
    if (victim != kNoSlot) Erase(victim);
    return victim;
  }

  void Erase(Slot slot) { Put(pages_[--size_], place_of_[slot]); }

  void Resize(uint32_t /*capacity*/, uint32_t slots) {
    pages_.resize(slots);
    place_of_.resize(slots);
  }

  const char* Check(PolicyHost auto& /*host*/, uint32_t resident) const {
    for (uint32_t place = 0; place < size_; ++place) {
      if (place_of_[pages_[place]] != place) return "a page is not in its recorded place";
    }
    return size_ == resident ? nullptr : "it holds too many or too few pages";
  }

 private:
  // Draws without replacement, so that each pinned page is tried once.
  Slot Claim(PolicyHost auto& host) {
    for (uint32_t left = size_; left > 0; --left) {
      const uint32_t place = rng_.Below(left);
      const Slot slot = pages_[place];
      if (host.TryClaim(slot)) return slot;
      Put(pages_[left - 1], place);
      Put(slot, left - 1);
    }
    return kNoSlot;
  }

  void Put(Slot slot, uint32_t place) {
    pages_[place] = slot;
    place_of_[slot] = place;
  }

  Rng rng_;
  std::vector<Slot> pages_;  // The first `size_` are the resident ones, in no order.
  std::vector<uint32_t> place_of_;
  uint32_t size_ = 0;
};

}  // namespace libcache
