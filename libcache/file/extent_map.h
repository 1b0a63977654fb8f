// Where a file's bytes are in its store.
#pragma once

#include <cstdint>
#include <vector>

#include "absl/status/statusor.h"
#include "libcache/options.h"

namespace libcache::internal {

class ExtentMap {
 public:
  struct Place {
    uint64_t stored_at = 0;
    uint64_t contiguous = 0;  // Bytes that follow without a break. 0 in a gap.
    uint64_t gap_end = UINT64_MAX;
  };

  // Without extents, every byte is at its own offset.
  static absl::StatusOr<ExtentMap> Create(const std::vector<Extent>& extents, uint32_t page_size,
                                          uint64_t store_size, uint64_t size_limit);

  bool identity() const { return extents_.empty(); }
  uint64_t end() const { return extents_.back().offset + extents_.back().length; }
  Place Locate(uint64_t offset) const;

 private:
  std::vector<Extent> extents_;
};

}  // namespace libcache::internal
