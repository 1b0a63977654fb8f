// Sequences that make policies miss. They use k + 1 pages, numbered from 0 as they first appear.
#pragma once

#include <cstdint>
#include <vector>

#include "absl/status/statusor.h"
#include "plugins/host/policy_spec.h"

namespace libcache::replay {

using PageSequence = std::vector<uint32_t>;

// Fills the cache, using each page but the last `opening_uses` times, and from then on asks for the
// one page that is absent. Several uses make a policy that counts them cling to those pages.
absl::StatusOr<PageSequence> ChaseAbsentPage(const PolicySpec& policy, uint32_t k, uint64_t length,
                                             uint64_t seed, uint32_t opening_uses);

// Goes round all k + 1 pages.
PageSequence CycleOverPages(uint32_t k, uint64_t length);

// Goes k times round k pages, then swaps one for the page left out, and so on. A policy that
// ignores hits takes about k misses to find the page that is no longer used.
PageSequence ShiftingLoops(uint32_t k, uint64_t length);

// The misses of a cache of k pages that serves `pages` without looking ahead: its first victim is
// drawn from `seed`, and each later one is the page used just before. The k possible first victims
// lead to k caches of which at most one misses on any access, so on average it misses once in k.
uint64_t ServeOnline(const PageSequence& pages, uint32_t k, uint64_t seed, uint64_t warmup);

}  // namespace libcache::replay
