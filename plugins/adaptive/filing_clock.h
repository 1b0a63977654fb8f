// The time by which `adaptive` measures ages.
#pragma once

#include <cstdint>

namespace libcache::adaptive {

// The low bits of a tick's number. Only differences mean anything, so they may wrap.
using Stamp = uint32_t;
// Close to the wrap, so that every test crosses it.
inline constexpr Stamp kFirstStamp = UINT32_MAX - 100;

// Ticks once for each page that leaves the window. That is nearly independent of what is evicted,
// so a loop keeps its period as the policy gets better at it.
class FilingClock {
 public:
  explicit FilingClock(uint32_t capacity) { Resize(capacity); }

  void Resize(uint32_t capacity) {
    capacity_ = static_cast<float>(capacity);
    smoothing_ = 1 / (kPaceTurnovers * capacity_);
  }

  Stamp Tick() { return static_cast<Stamp>(++ticks_); }
  Stamp now() const { return static_cast<Stamp>(ticks_); }
  uint32_t AgeOf(Stamp stamp) const { return now() - stamp; }
  // Rises with the stamp, across wraps too.
  uint64_t Unwrap(Stamp stamp) const { return ticks_ - AgeOf(stamp); }

  void CountMiss(uint32_t ticks) { pace_ += (static_cast<double>(ticks) - pace_) * smoothing_; }

  // The ticks in which as many pages miss as the cache holds: the mean stay of a page. Horizons
  // and half-lives are multiples of this, so they suit any size and any hit rate.
  float turnover() const { return capacity_ * static_cast<float>(pace_); }

 private:
  static constexpr double kPaceTurnovers = 8;

  uint64_t ticks_ = kFirstStamp - 1;
  double pace_ = 1;  // Ticks a miss, as a moving average.
  double smoothing_ = 0;
  float capacity_ = 1;
};

}  // namespace libcache::adaptive
