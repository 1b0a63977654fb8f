// A histogram of stack distances: the smallest capacity at which each access hits.
#pragma once

#include <cstdint>

#include "replay/store/table.h"

namespace libcache::replay {

struct DistanceCounts {
  DistanceCounts(const Workspace& workspace, uint32_t distinct_pages)
      : reads(workspace, size_t{distinct_pages} + 1), writes(workspace, reads.size()) {}

  uint64_t* For(bool write) { return write ? writes.data() : reads.data(); }

  // By distance, from 1. A page's first access has none.
  Table<uint64_t> reads;
  Table<uint64_t> writes;
};

}  // namespace libcache::replay
