// Picks the misses on which `adaptive` can skip its learning.
#pragma once

#include <algorithm>
#include <cstdint>

#include "libcache/policy.h"

namespace libcache::adaptive {

// A *stream* is a turnover or more of misses that all belong to long requests. Its pages fare
// alike, so each teaches little that the last did not, and a miss takes so little I/O that the
// policy's time shows. So the policy learns from only a share of a stream's misses.
class StreamDetector {
 public:
  // Call it once for each page admitted.
  bool LearnsFrom(const Access& miss, uint32_t capacity) {
    misses_ = miss.request_pages > kLongRequest ? misses_ + 1 : 0;
    return !InStream(capacity) || misses_ % kPeriod == 0;
  }

  bool InStream(uint32_t capacity) const { return misses_ >= std::max(capacity, kLeastMisses); }

 private:
  static constexpr uint32_t kLongRequest = 32;  // The classes tell no greater lengths apart.
  static constexpr uint32_t kLeastMisses = 4096;
  static constexpr uint64_t kPeriod = 8;

  uint64_t misses_ = 0;  // In a row, in long requests.
};

}  // namespace libcache::adaptive
