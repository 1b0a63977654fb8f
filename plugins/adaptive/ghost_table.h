// The history of evicted pages, in 8 bytes each.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <optional>
#include <vector>

#include "plugins/adaptive/filing_clock.h"
#include "plugins/adaptive/page_class.h"
#include "plugins/support/page_key.h"

namespace libcache::adaptive {

struct Past {
  Stamp filed = 0;
  Frequency frequency = 0;
};

// One cache line for each page of capacity, holding eight ghosts. Keys are kept as 20-bit
// fingerprints, so about one new page in 100,000 is given another's past.
class GhostTable {
 public:
  // Where a key's ghost belongs.
  struct Place {
    uint32_t bucket = 0;
    uint32_t print = 0;
  };

  explicit GhostTable(uint32_t capacity) : buckets_(capacity) {}

  // Also starts to fetch the bucket. Neighbouring pages get neighbouring buckets, which the
  // processor fetches ahead.
  Place Locate(uint64_t key) const {
    const uint64_t hash = HashKey(key / kRunPages);
    const uint64_t offset = key % kRunPages;
    uint64_t index = ((hash >> 32) * buckets_.size() >> 32) + offset;
    if (index >= buckets_.size()) [[unlikely]] {
      index %= buckets_.size();
    }
    const uint64_t print = ((hash & UINT32_MAX) * (kPrints - kRunPages) >> 32) + offset + 1;
    __builtin_prefetch(&buckets_[index]);
    return {static_cast<uint32_t>(index), static_cast<uint32_t>(print)};
  }

  // Takes a free place, or that of the ghost that is oldest for its frequency. Age counts from
  // `horizon`, so ghosts filed since then go last.
  void Put(Place place, Past past, Stamp horizon) {
    Bucket& bucket = buckets_[place.bucket];
    std::array<int32_t, kWays> scores;  // A float's bits, which keep its order, and then the way.
#pragma GCC unroll 1                    // Unrolled, it would not be vectorised.
    for (uint32_t way = 0; way < kWays; ++way) {
      const auto age = static_cast<int32_t>(horizon - bucket.filed[way]);
      const auto uses = static_cast<int32_t>(bucket.tags[way] % kFrequencyEnd + 1);
      const auto staleness =
          std::bit_cast<uint32_t>(static_cast<float>(age) / static_cast<float>(uses));
      const uint32_t free = bucket.tags[way] == 0 ? ~0U : 0;
      const uint32_t bits = (staleness & ~free) | (INT32_MAX & free);
      scores[way] = static_cast<int32_t>((bits & ~(kWays - 1)) | way);
    }
    int32_t stalest = INT32_MIN;
    for (const int32_t score : scores) stalest = std::max(stalest, score);
    const uint32_t way = static_cast<uint32_t>(stalest) % kWays;
    bucket.tags[way] = place.print * kFrequencyEnd + past.frequency;
    bucket.filed[way] = past.filed;
  }

  std::optional<Past> Take(Place place) {
    Bucket& bucket = buckets_[place.bucket];
    uint32_t found = 0;  // Without branches, which would be mispredicted.
    for (uint32_t way = 0; way < kWays; ++way) {
      found = bucket.tags[way] / kFrequencyEnd == place.print ? way + 1 : found;
    }
    if (found-- == 0) return std::nullopt;
    const auto frequency = static_cast<Frequency>(bucket.tags[found] % kFrequencyEnd);
    bucket.tags[found] = 0;
    return Past{bucket.filed[found], frequency};
  }

 private:
  static constexpr uint32_t kWays = 8;
  static constexpr uint32_t kRunPages = 64;
  static constexpr uint32_t kPrints = (uint64_t{1} << 32) / kFrequencyEnd;

  struct alignas(64) Bucket {
    std::array<uint32_t, kWays> tags = {};  // Fingerprint and frequency; 0 if free.
    std::array<Stamp, kWays> filed = {};
  };

  std::vector<Bucket> buckets_;
};

}  // namespace libcache::adaptive
