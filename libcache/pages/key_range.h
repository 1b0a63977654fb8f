#pragma once

#include <cstdint>

namespace libcache::internal {

// The keys from `first` up to but not including `first + count`, all of one file.
struct KeyRange {
  uint64_t first = 0;
  uint64_t count = 0;

  bool Contains(uint64_t key) const { return key - first < count; }
};

}  // namespace libcache::internal
