// A trace's phases, and the bounds on misses that follow from them (Fiat and others, 1991).
//
// A phase is a longest stretch of accesses with at most k distinct pages. A page of a phase is
// stale if the previous phase used it, and otherwise clean.
#pragma once

#include <cstdint>

#include "absl/status/statusor.h"
#include "replay/store/loaded_trace.h"

namespace libcache::replay {

struct Phases {
  uint64_t capacity = 0;
  uint64_t count = 0;
  uint64_t clean_pages = 0;  // Summed over the phases.
  uint64_t stale_pages = 0;

  uint64_t OptimumMissesAtLeast() const { return (clean_pages + 1) / 2; }
  // LRU, and every marking policy, loads a page at most once a phase.
  uint64_t LruMissesAtMost() const { return clean_pages + stale_pages; }
  double ExpectedMarkingMissesAtMost() const;
};

// Over the whole trace, for a cache of `pages` in one shard.
absl::StatusOr<Phases> FindPhases(const LoadedTrace& trace, uint64_t pages);

}  // namespace libcache::replay
