// The optimum's stack distances, in one forward pass.
//
// <replay/opt/optimum.h> keeps the times at which a cache's frames fell idle. Those of a smaller
// cache are always among those of a larger one, so frames can be ranked such that a cache of k
// pages has the first k - 1. Take an access whose page was last used at time p:
//
//  - It hits in every cache that has a frame idle since p or earlier. The first such frame gives
//    the distance, and is now idle since the previous access.
//  - Each of those caches gives up its own latest time up to p. So going down the ranks, every
//    frame that sets a new record for such a time swaps it for the previous record.
//
// There can be a record at every rank. But ranks are grouped into *rows* within which times rise,
// and there the swaps amount to one time leaving the row and one entering. So all that is stored
// is the row of each time and the first rank of each row. An access costs O(log n) for each row
// that it changes: two to four on average, on production traces and on random ones alike.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "replay/opt/distance_counts.h"
#include "replay/opt/max_tree.h"
#include "replay/opt/timeline.h"
#include "replay/store/cursors.h"

namespace libcache::replay {

class OptimumStack {
 public:
  OptimumStack(const Workspace& workspace, uint32_t distinct_pages);

  void Play(std::span<const PageRun> runs, DistanceCounts& counts);

 private:
  // Rows with earlier ranks have higher numbers. New ones only ever appear on top.
  using RowId = MaxTree::Label;
  static constexpr RowId kUnusedFrames = 0;  // The bottom row, endless and idle since before time.

  struct Row {
    uint32_t first_rank = 0;
    RowId above = 0;  // 0 in the top row.
    RowId below = 0;
  };

  void PlayRun(const PageRun& run, uint64_t* counts);
  uint32_t Distance(Time since, Time until);
  RowId HandFirstRankUp(RowId row);
  void Renumber();
  std::vector<RowId> RenumberRows();

  Timeline timeline_;
  MaxTree row_at_;  // By time; 0 where no frame fell idle.
  std::vector<Row> rows_ = {Row()};
  size_t row_limit_;  // Emptied rows are dropped when there are this many.
};

}  // namespace libcache::replay
