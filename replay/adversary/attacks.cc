#include "replay/adversary/attacks.h"

#include "plugins/host/model_cache.h"
#include "plugins/host/sharding.h"
#include "plugins/support/status_macros.h"
#include "plugins/toolkit/random.h"

namespace libcache::replay {

absl::StatusOr<PageSequence> ChaseAbsentPage(const PolicySpec& policy, uint32_t k, uint64_t length,
                                             uint64_t seed, uint32_t opening_uses) {
  // The policy is seeded and addressed as in the simulator, so a replay repeats this game.
  ASSIGN_OR_RETURN(const auto cache, ModelCache::Create(policy, k, Sharding::SeedOf(0, seed)));
  PageSequence pages(length);
  const uint64_t opening = uint64_t{k - 1} * opening_uses;
  uint32_t absent = k - 1;
  for (uint64_t i = 0; i < length; ++i) {
    pages[i] = i < opening ? i / opening_uses : absent;
    const auto outcome = cache->Touch({.key = PageKey(0, pages[i]), .request_pages = 1});
    if (i >= opening) absent = outcome.evicted ? outcome.evicted_key : k;
  }
  return pages;
}

PageSequence CycleOverPages(uint32_t k, uint64_t length) {
  PageSequence pages(length);
  for (uint64_t i = 0; i < length; ++i) pages[i] = i % (k + 1);
  return pages;
}

PageSequence ShiftingLoops(uint32_t k, uint64_t length) {
  PageSequence pages(length);
  for (uint64_t i = 0; i < length; ++i) pages[i] = (i / k / k + i % k) % (k + 1);
  return pages;
}

uint64_t ServeOnline(const PageSequence& pages, uint32_t k, uint64_t seed, uint64_t warmup) {
  uint64_t misses = 0;
  uint32_t absent = 0;
  bool full = false;
  for (uint64_t i = 0; i < pages.size(); ++i) {
    if (pages[i] != absent) continue;
    if (i >= warmup) ++misses;
    if (full) {
      absent = pages[i - 1];
    } else {
      full = absent == k;
      absent = full ? Rng(seed).Below(k) : absent + 1;
    }
  }
  return misses;
}

}  // namespace libcache::replay
