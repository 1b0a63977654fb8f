// W-TinyLFU (Einziger, Friedman and Manes, 2017), with a fixed window and no doorkeeper. New pages
// enter an LRU window. The one leaving it joins the main cache, a segmented LRU, only if it has
// lately been used more often than the page that it would displace.
#pragma once

#include "libcache/slot_lists.h"
#include "plugins/toolkit/frequency_sketch.h"
#include "plugins/toolkit/share.h"

namespace libcache {

class WTinyLfu {
 public:
  static constexpr Parameter kParameters[] = {
      {"window", "0.01", "the window's share of the capacity, 0 to 1"},
      {"protected", "0.8", "the protected segment's share of the rest, 0 to 1"},
  };
  static constexpr PolicyInfo kInfo = {
      .name = "wtinylfu",
      .summary =
          "admits a page from a small LRU window only if it is more frequent than the victim",
      .hits = Hits::kOrdered,
      .parameters = kParameters,
  };

  explicit WTinyLfu(const PolicyConfig& config)
      : window_share_(config.Number("window", 0, 1)),
        protected_share_(config.Number("protected", 0, 1)) {
    Resize(config.capacity, config.slots);
  }

  void OnHit(Slot slot, const Access& access) {
    sketch_.Add(access.key);
    pages_.MoveToBack(slot, pages_.ListOf(slot) == kWindow ? kWindow : kProtected);
    Spill(kProtected, protected_limit_);
  }

  Slot OnMiss(PolicyHost auto& host, const Access& access, Slot slot) {
    if (slot == kNoSlot) slot = Evict(host);
    if (slot == kNoSlot) return kNoSlot;
    sketch_.Add(access.key);
    pages_.PushBack(slot, kWindow);
    Spill(kWindow, window_limit_);  // This admits the candidate if it won.
    return slot;
  }

  Slot Evict(PolicyHost auto& host) {
    const Slot victim = pages_.Claim(host, Loser(host));
    if (victim != kNoSlot) Erase(victim);
    return victim;
  }

  void Erase(Slot slot) { pages_.Remove(slot); }

  // A new capacity needs a new sketch, which starts empty.
  void Resize(uint32_t capacity, uint32_t slots) {
    pages_.Grow(slots);
    if (capacity != capacity_) sketch_ = FrequencySketch(capacity);
    capacity_ = capacity;
    window_limit_ = ShareOf(capacity, window_share_);
    protected_limit_ = ShareOf(capacity - window_limit_, protected_share_);
    Spill(kWindow, window_limit_);
    Spill(kProtected, protected_limit_);
  }

  const char* Check(PolicyHost auto& /*host*/, uint32_t resident) const {
    if (pages_.size(kWindow) > window_limit_) return "the window is too large";
    if (pages_.size(kProtected) > protected_limit_) return "the protected segment is too large";
    return pages_.Check(resident);
  }

 private:
  enum Segment : uint8_t { kWindow, kProbation, kProtected };

  // The segment whose oldest page should leave.
  Segment Loser(PolicyHost auto& host) const {
    const Segment main = pages_.size(kProbation) > 0 ? kProbation : kProtected;
    if (pages_.size(main) == 0) return kWindow;
    if (pages_.size(kWindow) < window_limit_) return main;
    const uint32_t candidate = sketch_.Estimate(host.Key(pages_.Front(kWindow)));
    return candidate > sketch_.Estimate(host.Key(pages_.Front(main))) ? main : kWindow;
  }

  void Spill(Segment segment, uint32_t limit) {
    while (pages_.size(segment) > limit) pages_.MoveToBack(pages_.Front(segment), kProbation);
  }

  double window_share_;
  double protected_share_;
  uint32_t capacity_ = 0;
  uint32_t window_limit_ = 0;
  uint32_t protected_limit_ = 0;
  SlotLists<3> pages_{0};
  FrequencySketch sketch_{0};
};

}  // namespace libcache
