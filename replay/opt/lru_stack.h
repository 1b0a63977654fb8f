// LRU's stack distances (Mattson, Gecsei, Slutz and Traiger, 1970), in O(log n) an access.
//
// The distance is the number of distinct pages from the page's previous access on. That is the time
// since then, less the accesses in between that a later access to the same page has superseded.
#pragma once

#include <cstdint>
#include <span>

#include "replay/opt/distance_counts.h"
#include "replay/opt/timeline.h"
#include "replay/store/cursors.h"

namespace libcache::replay {

// Ignores hints.
class LruStack {
 public:
  LruStack(const Workspace& workspace, uint32_t distinct_pages);

  void Play(std::span<const PageRun> runs, DistanceCounts& counts);

 private:
  void PlayRun(const PageRun& run, uint64_t* counts);
  void Supersede(Time first, uint32_t count);
  uint32_t SupersededAfter(Time time) const;
  void Renumber();

  Timeline timeline_;
  Table<uint64_t> superseded_;  // A bit per time.
  Table<uint32_t> word_sums_;   // A Fenwick tree over the words of that, counting from 1.
  uint32_t superseded_count_ = 0;
};

}  // namespace libcache::replay
