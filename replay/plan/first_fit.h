// Bin packing by First Fit.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace libcache::replay {

enum class PackingOrder {
  kArrival,  // Online: an item's bin never depends on later items.
  kLargestFirst,
};

struct Bin {
  uint64_t used = 0;
  std::vector<size_t> items;  // Indices of the sizes, in the order placed.
};

// Puts each item into the first bin with room, in O(log n) an item. No size exceeds `capacity`.
// At most one bin ends up half empty, so there are at most 2·opt + 1.
std::vector<Bin> FirstFit(std::span<const uint64_t> sizes, uint64_t capacity, PackingOrder order);

// No packing uses fewer bins: Martello and Toth's L2, which is at least the total size over the
// capacity, and at least the number of items larger than half a bin.
uint64_t BinsLowerBound(std::span<const uint64_t> sizes, uint64_t capacity);

}  // namespace libcache::replay
