// Spatial sampling (SHARDS; Waldspurger and others, 2015): a share of the pages, each with all of
// its accesses, behaves in that share of a cache as all pages do in the whole. The simulator and a
// running cache both sample this way.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>

#include "plugins/support/page_key.h"

namespace libcache {

// 2^64 divided by the golden ratio. Its multiples are spread more evenly than random numbers, so
// every stretch of pages gives the sample almost exactly its share.
inline constexpr uint64_t kSampleStep = 0x9e3779b97f4a7c15;

constexpr uint64_t SampleOrigin(uint64_t seed, uint32_t volume) {
  return HashKey(HashKey(seed + 1) + volume);
}

// A page is in the sample if its point is below the threshold.
constexpr uint64_t SamplePoint(uint64_t origin, uint64_t page) {
  return origin + page * kSampleStep;
}

constexpr uint64_t SampleThreshold(double rate) {
  return rate < 1 ? static_cast<uint64_t>(rate * 0x1p64) : UINT64_MAX;
}

// The capacity that is to the sampled pages what `pages` is to all of them.
inline uint64_t SampledCapacity(uint64_t pages, double rate) {
  return std::max<uint64_t>(std::llround(pages * rate), 1);
}

// A sample has too many or too few accesses mostly by its luck with very hot pages, which hit. So
// it is the misses that are scaled up, as in SHARDS-adj. `accesses` counts unsampled ones too.
inline uint64_t MissesOfWhole(double sampled_misses, double rate, uint64_t accesses) {
  return std::min<uint64_t>(std::llround(sampled_misses / rate), accesses);
}

}  // namespace libcache
