// Sizes that are given as a share of the capacity.
#pragma once

#include <algorithm>
#include <cstdint>

namespace libcache {

// Rounded down, but at least one page.
inline uint32_t ShareOf(uint32_t capacity, double share) {
  return static_cast<uint32_t>(std::clamp<double>(capacity * share, 1, UINT32_MAX - 1));
}

}  // namespace libcache
