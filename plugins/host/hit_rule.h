// What every host does with a hit. Live and simulated counts agree because all follow this rule.
#pragma once

#include <cstdint>

#include "libcache/policy.h"

namespace libcache {

// In the order of Hits.
inline constexpr const char* kHitsNames[] = {"ignored", "counted", "ordered", "ordered-or-counted"};

constexpr bool CountsHits(Hits hits) {
  return hits == Hits::kCounted || hits == Hits::kOrderedOrCounted;
}

// Whether a hit on a page with this count goes to the policy. If not, it goes to CountAfterHit.
constexpr bool ReportsHit(Hits hits, uint8_t count) {
  return hits == Hits::kOrdered || (hits == Hits::kOrderedOrCounted && count == 0);
}

constexpr uint8_t CountAfterHit(uint8_t count, uint8_t max_count, uint8_t hint) {
  if (count >= max_count || hint == LIBCACHE_HINT_SCAN) return count;
  return hint == LIBCACHE_HINT_KEEP ? max_count : count + 1;
}

}  // namespace libcache
