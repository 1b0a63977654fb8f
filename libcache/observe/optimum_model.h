// Belady's optimum at several capacities, on an endless stream and in bounded memory.
//
// It needs no view of the future. An access hits if its page could have stayed since its previous
// access, in a frame that has been idle for that long; taking the one that fell idle last gives the
// optimum's own hits (replay/opt/optimum.h has the argument). The counts are exact until more than
// `tracked_pages` have been seen. Then the least recently used is forgotten, and its return misses.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "plugins/support/time_set.h"
#include "plugins/toolkit/key_index.h"

namespace libcache::internal {

class OptimumModel {
 public:
  // For each tracked page, and for each page of each capacity, at most.
  static constexpr uint64_t kBytesPerPage = 48;

  OptimumModel(std::span<const uint32_t> capacities, uint32_t tracked_pages);

  // A prefetch loads the page, and is neither a hit nor a miss.
  void Touch(uint64_t key, bool prefetch);
  uint64_t misses(size_t capacity_index) const { return caches_[capacity_index].misses; }

 private:
  using Time = uint32_t;
  static constexpr Time kNever = 0;

  struct SizedCache {
    TimeSet<> idle_since;    // It also holds kNever, so that every search finds something.
    uint32_t unused_frames;  // One frame is always taken by the page being accessed.
    uint64_t misses = 0;

    bool TryKeep(Time since, Time until);
  };

  Slot Track(uint64_t key);
  void Renumber();

  KeyIndex pages_;
  std::vector<Time> last_access_;  // By page.
  std::vector<Slot> page_at_;      // By time: the page that was last accessed then, if any.
  std::vector<SizedCache> caches_;
  Time now_ = 1;
  Time oldest_ = 1;  // No page is at an earlier time.
};

}  // namespace libcache::internal
