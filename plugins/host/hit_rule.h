// What every host does with a hit. Live and simulated counts agree because all follow this rule.
#pragma once

#include <algorithm>
#include <cstdint>

#include "libcache/policy.h"

namespace libcache {

// In the order of Hits.
inline constexpr const char* kHitsNames[] = {"ignored", "counted", "ordered", "ordered-or-counted"};

constexpr bool CountsHits(Hits hits) {
  return hits == Hits::kCounted || hits == Hits::kOrderedOrCounted;
}

// Whether a hit on a page with this count goes to the policy.
constexpr bool ReportsHit(Hits hits, uint8_t count) {
  return hits == Hits::kOrdered || (hits == Hits::kOrderedOrCounted && count == 0);
}

// Adds a hit to its page's count, or returns false if it goes to the policy instead. `max_count` is
// 0 for a policy that ignores hits. A plain hit costs no branch on the count.
constexpr bool TryCountHit(Hits hits, uint8_t max_count, uint8_t hint, uint8_t& count) {
  if (ReportsHit(hits, count)) return false;
  if (hint == LIBCACHE_HINT_KEEP) count = std::max(count, max_count);
  if (hint != LIBCACHE_HINT_SCAN) count += count < max_count ? 1 : 0;
  return true;
}

}  // namespace libcache
