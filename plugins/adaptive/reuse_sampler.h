// Watches a sample of pages until their next use, to teach the model.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "plugins/adaptive/filing_clock.h"
#include "plugins/adaptive/reuse_model.h"
#include "plugins/host/sharding.h"
#include "plugins/toolkit/random.h"

namespace libcache::adaptive {

// A watch goes on after its page is evicted, so the model also learns what the policy gave up.
// Its length is drawn beforehand, whatever becomes of the page, so ending it biases nothing.
class ReuseSampler {
 public:
  ReuseSampler(uint32_t capacity, uint64_t seed)
      : watches_(WatchesFor(capacity)),
        // Or a large cache would start all of its watches in one burst.
        start_below_(std::min(kAlways, kAlways * kOffersPerTurnover * watches_.size() / capacity)),
        rng_(seed) {}

  // Offers a page filed just now. Returns whether it is being watched.
  bool Offer(uint64_t key, PageClass page_class, const FilingClock& clock) {
    const uint64_t random = rng_.Next();
    if (random % kAlways >= start_below_) return false;
    const uint64_t hash = HashKey(key);
    Watch& watch = WatchFor(hash);
    if (watch.length != 0) return false;
    // The chance to last t falls as 1/t, so each doubling of age gets the same share of watches.
    const uint64_t unused_bits = random / kAlways;
    const float drawn = kShortest * kAlways / static_cast<float>(unused_bits + 1);
    const float length = std::min(std::min(drawn, kLongest) * clock.turnover(), kLongestTicks);
    watch = {.start = clock.now(),
             .length = static_cast<uint32_t>(length) + 1,
             .tag = TagOf(hash),
             .page_class = page_class};
    return true;
  }

  void OnUse(uint64_t key, const FilingClock& clock, ReuseModel& model) {
    const uint64_t hash = HashKey(key);
    Watch& watch = WatchFor(hash);
    if (watch.tag != TagOf(hash) || watch.length == 0) return;
    model.Observe(watch.page_class, watch.reported, clock.AgeOf(watch.start), /*reused=*/true);
    watch.length = 0;
  }

  void Prefetch(uint64_t key) { __builtin_prefetch(&WatchFor(HashKey(key))); }

  // Visits the next watch. Waiting is reported as it goes on, or early reuses would seem the rule.
  void Sweep(const FilingClock& clock, ReuseModel& model) {
    if (++hand_ == watches_.size()) hand_ = 0;
    Watch& watch = watches_[hand_];
    if (watch.length == 0) return;
    const uint32_t age = clock.AgeOf(watch.start);
    if (age >= watch.length) {
      watch.length = 0;
    } else if (age - watch.reported <= watch.reported / 4) {
      return;
    }
    model.Observe(watch.page_class, watch.reported, age, /*reused=*/false);
    watch.reported = age;
  }

 private:
  static constexpr uint64_t kOffersPerTurnover = 2;  // To each watch.
  static constexpr uint64_t kAlways = uint64_t{1} << 32;
  static constexpr float kShortest = 0.5F;  // In turnovers.
  static constexpr float kLongest = 128;
  static constexpr float kLongestTicks = 1 << 30;  // Well short of a stamp's wrap.

  struct Watch {
    Stamp start = 0;
    uint32_t length = 0;    // 0 if the watch is free.
    uint32_t reported = 0;  // The age up to which the model knows of the wait.
    uint32_t tag : 23 = 0;
    uint32_t page_class : 9 = 0;
  };
  static_assert(kClasses <= 1 << 9);

  // As many as a small cache can keep busy; 8 bytes a page; and no more than the model needs.
  static uint64_t WatchesFor(uint64_t capacity) {
    return std::clamp<uint64_t>(capacity / 2, std::clamp<uint64_t>(4 * capacity, 256, 4096), 16384);
  }

  static uint32_t TagOf(uint64_t hash) { return hash % (1 << 23); }
  Watch& WatchFor(uint64_t hash) { return watches_[(hash >> 32) * watches_.size() >> 32]; }

  std::vector<Watch> watches_;
  uint64_t start_below_;
  Rng rng_;
  uint32_t hand_ = 0;
};

}  // namespace libcache::adaptive
