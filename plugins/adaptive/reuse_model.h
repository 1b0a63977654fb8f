// Learns how soon the pages of each class are used again, and from that what a page is worth.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <vector>

#include "plugins/adaptive/page_class.h"

namespace libcache::adaptive {

// Expected hits per unit of time in the cache, on a scale that only keeps the order.
using Worth = uint16_t;

// For each class and age it estimates the hazard: the rate at which pages not yet reused are
// reused. Dividing reuses by the time spent waiting for them needs no page to be followed to its
// end. Most classes have little data, so each estimate starts from a broader one:
//
//   1/age, which is LRU -> all pages -> the history's x the context's -> the class itself
class ReuseModel {
 public:
  explicit ReuseModel(uint32_t capacity)
      : capacity_(static_cast<float>(capacity)),
        per_tick_(1 / capacity_),
        worth_(kClasses, WorthByAge(kPrior)) {
    evidence_.reserve(kAllPages + 1 + kClasses);
    evidence_.resize(kAllPages + 1);
  }

  // A copy would lose the reserved room.
  ReuseModel(ReuseModel&&) = default;
  ReuseModel& operator=(ReuseModel&&) = default;

  // Worth climbs through a bin as a better one nears, but holds to the end before a worse one.
  Worth WorthAt(PageClass page_class, uint32_t age) const {
    const uint32_t step = StepOf(age);
    const uint32_t bin = step / kSteps;
    const uint32_t now = worth_[page_class][bin];
    const uint32_t next = std::max<uint32_t>(now, worth_[page_class][std::min(bin + 1, kBins - 1)]);
    return static_cast<Worth>(now + (next - now) * (step % kSteps) / kSteps);
  }

  // A page of this class waited from one age to another, and was then reused or not.
  void Observe(PageClass page_class, uint32_t from_age, uint32_t to_age, bool reused) {
    const float from = static_cast<float>(from_age) * per_tick_;
    const float to = (static_cast<float>(to_age) + (reused ? 0.5F : 0)) * per_tick_;
    const std::array<Evidence*, 4> levels = LevelsOf(page_class);
    const uint32_t last = BinOf(to_age);
    // A reuse waits half a tick more, which may reach into later bins.
    const uint32_t end = reused ? BinOf(to_age + 1) : last;
    for (size_t first = BinOf(from_age) / kLanes * kLanes; first <= end; first += kLanes) {
      const Lanes start = Load(&kEdges[first]);
      const Lanes stop = Load(&kEdges[first + 1]);
      const Lanes wait = (to < stop ? to : stop) - (from > start ? from : start);
      for (Evidence* level : levels) {
        const Lanes sum = Load(&level->waited[first]) + (wait > 0 ? wait : 0);
        std::memcpy(&level->waited[first], &sum, sizeof(sum));
      }
    }
    if (!reused) return;
    for (Evidence* level : levels) level->reuses[last] += 1;
  }

  // Evidence fades as this time passes.
  void Pass(float turnovers) { turnovers_ += turnovers; }

  // Brings one class's worth up to date with the evidence.
  [[gnu::noinline]] void Learn(PageClass page_class) {
    const auto [own, history, context, all] = LevelsOf(page_class);
    for (Evidence* level : {own, history, context, all}) Fade(*level);
    const Curve overall = Refine(kPrior, kPriorReuses, *all);
    const Curve by_history = Refine(overall, kParentReuses, *history);
    Curve expected = Refine(overall, kParentReuses, *context);
    for (uint32_t bin = 0; bin < kBins; ++bin) expected[bin] *= by_history[bin] / overall[bin];
    worth_[page_class] = WorthByAge(Refine(expected, kParentReuses, *own));
  }

  // The age, up to `oldest`, of the deepest dip in the class's worth; 0 if there is none. In a
  // loop, a page is worth least just after its use and most just before the next.
  uint32_t Valley(PageClass page_class, uint32_t oldest) const {
    const std::array<Worth, kBins>& worth = worth_[page_class];
    uint32_t valley = 0;
    Worth least = UINT16_MAX;
    for (uint32_t bin = std::min(BinOf(oldest) + 1, kBins - 1); bin-- > 0;) {
      if (worth[bin] > least || worth[bin] >= worth[bin + 1]) continue;
      least = worth[bin];
      valley = bin;
    }
    return static_cast<uint32_t>(std::min<double>(oldest, std::ceil(kEdges[valley] * capacity_)));
  }

 private:
  // Ages are in capacities of ticks. There are two bins to each doubling, from 1/64 to 1024.
  static constexpr uint32_t kBins = 32;
  static constexpr uint32_t kSteps = 16;  // In a bin.
  static constexpr float kFinestAge = 1.0F / 64;
  static constexpr uint32_t kAllPages = kHistories + kContexts;

  // How many reuses it takes to weigh as much as the estimate that they refine.
  static constexpr float kPriorReuses = 0.25F;
  static constexpr float kParentReuses = 2;
  static constexpr float kNeighbourWeight = 0.3F;
  // In turnovers. Reuse at a great age is rare and comes in bursts, so a short memory misses it.
  static constexpr float kHalfLife = 200;

  using Curve = std::array<float, kBins>;

  // A few neighbouring bins, for vector arithmetic. Most waits fall within one such group.
  static constexpr uint32_t kLanes = 4;
  using Lanes [[gnu::vector_size(kLanes * sizeof(float))]] = float;

  static Lanes Load(const float* bins) {
    Lanes lanes;
    std::memcpy(&lanes, bins, sizeof(lanes));
    return lanes;
  }

  struct Evidence {
    Curve reuses = {};
    Curve waited = {};
    double faded_at = 0;
  };

  static constexpr std::array<float, kBins + 1> kEdges = [] {
    std::array<float, kBins + 1> edges = {};
    for (uint32_t bin = 0; bin <= kBins; ++bin) {
      edges[bin] = (static_cast<float>(1 << bin / 2) * (bin % 2 == 0 ? 1 : 1.5F) - 1) * kFinestAge;
    }
    return edges;
  }();

  static constexpr Curve kPrior = [] {
    Curve hazard = {};
    for (uint32_t bin = 0; bin < kBins; ++bin) hazard[bin] = 0.1F / (kEdges[bin + 1] + kFinestAge);
    return hazard;
  }();

  // A float's exponent and first fraction bit count half-doublings, and the next four bits steps.
  uint32_t StepOf(uint32_t age) const {
    const float scaled = static_cast<float>(age) * per_tick_ / kFinestAge + 1;
    const uint32_t step = (std::bit_cast<uint32_t>(scaled) - std::bit_cast<uint32_t>(1.0F)) >> 18;
    return std::min(step, kBins * kSteps - 1);
  }
  uint32_t BinOf(uint32_t age) const { return StepOf(age) / kSteps; }

  std::array<Evidence*, 4> LevelsOf(PageClass page_class) {
    uint16_t& own = evidence_of_[page_class];
    if (own == 0) [[unlikely]] {
      own = static_cast<uint16_t>(evidence_.size());
      evidence_.emplace_back();
    }
    return {&evidence_[own], &evidence_[HistoryOf(page_class)],
            &evidence_[kHistories + ContextOf(page_class)], &evidence_[kAllPages]};
  }

  void Fade(Evidence& evidence) const {
    const float half_lives = static_cast<float>(turnovers_ - evidence.faded_at) / kHalfLife;
    if (half_lives < 1.0F / 64) return;
    evidence.faded_at = turnovers_;
    const float kept = 1 / (1 + 0.693F * half_lives);
    for (Curve* curve : {&evidence.reuses, &evidence.waited}) {
      for (float& value : *curve) value = value > 1e-12F ? value * kept : 0;  // No slow subnormals.
    }
  }

  // Within 6%, by halving the exponent. Unlike std::sqrt, which may set errno, it vectorises.
  static float RoughRoot(float x) {
    return std::bit_cast<float>((std::bit_cast<uint32_t>(x) + std::bit_cast<uint32_t>(1.0F)) / 2);
  }

  // Scales `hazard` by the reuses seen over those that it predicts, both padded with `weight` and
  // smoothed over neighbouring ages. The square root is one standard error of optimism: a wrong
  // eviction costs more than a wrong stay.
  static Curve Refine(const Curve& hazard, float weight, const Evidence& evidence) {
    std::array<float, kBins + 2> seen = {};
    std::array<float, kBins + 2> predicted = {};
    for (uint32_t bin = 0; bin < kBins; ++bin) {
      seen[bin + 1] = evidence.reuses[bin];
      predicted[bin + 1] = evidence.waited[bin] * hazard[bin];
    }
    Curve refined;
    for (uint32_t bin = 0; bin < kBins; ++bin) {
      const auto around = [bin](const auto& counts) {
        return counts[bin + 1] + kNeighbourWeight * (counts[bin] + counts[bin + 2]);
      };
      const float reuses = around(seen);
      refined[bin] =
          hazard[bin] * (reuses + RoughRoot(reuses) + weight) / (around(predicted) + weight);
    }
    return refined;
  }

  // The Gittins index: at each age, the best ratio of expected hits to expected time held, over
  // all the ages at which one could give up. A stay that starts in one bin takes in the best stay
  // from the next for as long as that improves it, so all of them cost one pass.
  static std::array<Worth, kBins> WorthByAge(const Curve& hazard) {
    struct Stay {
      float hits;
      float time;
      uint32_t end;
    };
    std::array<Stay, kBins> best;
    std::array<Worth, kBins> worth;
    for (uint32_t bin = kBins; bin-- > 0;) {
      const float width = kEdges[bin + 1] - kEdges[bin];
      const float x = hazard[bin] * width;
      const float time = width * (1 + x / 2) / (1 + x * (1 + x / 2));  // Near (1 - e^-x) / hazard.
      Stay stay = {hazard[bin] * time, time, bin + 1};
      while (stay.end < kBins &&
             best[stay.end].hits * stay.time > stay.hits * best[stay.end].time) {
        const Stay& later = best[stay.end];
        const float waiting = std::max(1 - stay.hits, 0.0F);
        stay = {stay.hits + waiting * later.hits, stay.time + waiting * later.time, later.end};
      }
      best[bin] = stay;
      worth[bin] = static_cast<Worth>(std::bit_cast<uint32_t>(stay.hits / stay.time) >> 15);
    }
    return worth;
  }

  float capacity_;
  float per_tick_;
  double turnovers_ = 0;
  // Histories, contexts, all pages, and then classes in the order that they appear. Room for every
  // class is reserved, but takes no memory until it is used.
  std::vector<Evidence> evidence_;
  std::array<uint16_t, kClasses> evidence_of_ = {};  // 0 until the class appears.
  std::vector<std::array<Worth, kBins>> worth_;
};

}  // namespace libcache::adaptive
