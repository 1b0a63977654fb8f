// Follows a sample of pages until their next use, to teach the model.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "plugins/adaptive/filing_clock.h"
#include "plugins/adaptive/reuse_model.h"
#include "plugins/support/page_key.h"
#include "plugins/toolkit/random.h"

namespace libcache::adaptive {

// A sample is followed even after its page is evicted, so the model also learns what the policy
// gave up. Its length is drawn beforehand, whatever becomes of the page, so ending it biases
// nothing.
class ReuseSampler {
 public:
  ReuseSampler(uint32_t capacity, uint64_t seed)
      : samples_(SamplesFor(capacity)),
        marks_(samples_.size()),
        // Or a large cache would start all of its samples in one burst.
        start_below_(std::min(kAlways, kAlways * kOffersPerTurnover * samples_.size() / capacity)),
        rng_(seed) {}

  // Offers a page filed just now. Returns whether it is sampled.
  bool Offer(uint64_t key, PageClass page_class, const FilingClock& clock) {
    const uint64_t random = rng_.Next();
    if (random % kAlways >= start_below_) return false;
    const uint64_t hash = HashKey(key);
    const size_t index = IndexOf(hash);
    if (marks_[index] != Mark::kFree) return false;
    // The chance to last t falls as 1/t, so each doubling of age gets the same share of samples.
    const uint64_t unused_bits = random / kAlways;
    const float drawn = kShortest * kAlways / static_cast<float>(unused_bits + 1);
    const float length = std::min(std::min(drawn, kLongest) * clock.turnover(), kLongestTicks);
    marks_[index] = MarkOf(hash);
    samples_[index] = {.start = clock.now(),
                       .length = static_cast<uint32_t>(length) + 1,
                       .tag = TagOf(hash),
                       .page_class = page_class};
    return true;
  }

  void OnUse(uint64_t key, const FilingClock& clock, ReuseModel& model) {
    const uint64_t hash = HashKey(key);
    const size_t index = IndexOf(hash);
    if (marks_[index] != MarkOf(hash)) return;
    const Sample& sample = samples_[index];
    if (sample.tag != TagOf(hash)) return;
    model.Observe(sample.page_class, sample.reported, clock.AgeOf(sample.start), /*reused=*/true);
    marks_[index] = Mark::kFree;
  }

  // Visits the next sample. Waiting is reported as it goes on, or early reuses would seem the rule.
  void Sweep(const FilingClock& clock, ReuseModel& model) {
    if (++hand_ == marks_.size()) hand_ = 0;
    if (marks_[hand_] == Mark::kFree) return;
    Sample& sample = samples_[hand_];
    const uint32_t age = clock.AgeOf(sample.start);
    if (age >= sample.length) {
      marks_[hand_] = Mark::kFree;
    } else if (age - sample.reported <= sample.reported / 4) {
      return;
    }
    model.Observe(sample.page_class, sample.reported, age, /*reused=*/false);
    sample.reported = age;
  }

 private:
  static constexpr uint64_t kOffersPerTurnover = 2;  // To each sample.
  static constexpr uint64_t kAlways = uint64_t{1} << 32;
  static constexpr float kShortest = 0.5F;  // In turnovers.
  static constexpr float kLongest = 128;
  static constexpr float kLongestTicks = 1 << 30;  // Well short of a stamp's wrap.

  // A byte of each sample's tag. Most look-ups end here, in a table that stays in the processor's
  // cache.
  enum class Mark : uint8_t { kFree };

  struct Sample {
    Stamp start = 0;
    uint32_t length = 0;
    uint32_t reported = 0;  // The age up to which the model knows of the wait.
    uint32_t tag : 23 = 0;
    uint32_t page_class : 9 = 0;
  };
  static_assert(kClasses <= 1 << 9);

  // As many as a small cache can keep busy; 8 bytes a page; and no more than the model needs.
  static uint64_t SamplesFor(uint64_t capacity) {
    return std::clamp<uint64_t>(capacity / 2, std::clamp<uint64_t>(4 * capacity, 256, 4096), 16384);
  }

  static uint32_t TagOf(uint64_t hash) { return hash % (1 << 23); }
  static Mark MarkOf(uint64_t hash) { return Mark{static_cast<uint8_t>(hash | 1)}; }
  size_t IndexOf(uint64_t hash) const { return (hash >> 32) * marks_.size() >> 32; }

  std::vector<Sample> samples_;
  std::vector<Mark> marks_;
  uint64_t start_below_;
  Rng rng_;
  uint32_t hand_ = 0;
};

}  // namespace libcache::adaptive
