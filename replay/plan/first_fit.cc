#include "replay/plan/first_fit.h"

#include <algorithm>
#include <bit>
#include <numeric>

namespace libcache::replay {
namespace {

// A complete binary tree over the bins, where each node holds the most room in any bin below it.
class RoomTree {
 public:
  RoomTree(size_t bins, uint64_t capacity)
      : leaves_(std::bit_ceil(bins)), room_(2 * leaves_, capacity) {}

  // Takes `size` from the first bin that has it, and returns that bin. One must.
  size_t Take(uint64_t size) {
    size_t leaf = 1;
    while (leaf < leaves_) leaf = room_[2 * leaf] >= size ? 2 * leaf : 2 * leaf + 1;
    room_[leaf] -= size;
    for (size_t node = leaf / 2; node > 0; node /= 2) {
      room_[node] = std::max(room_[2 * node], room_[2 * node + 1]);
    }
    return leaf - leaves_;
  }

 private:
  size_t leaves_;
  std::vector<uint64_t> room_;
};

}  // namespace

std::vector<Bin> FirstFit(std::span<const uint64_t> sizes, uint64_t capacity, PackingOrder order) {
  std::vector<size_t> items(sizes.size());
  std::iota(items.begin(), items.end(), 0);
  if (order == PackingOrder::kLargestFirst) {
    std::stable_sort(items.begin(), items.end(),
                     [&](size_t a, size_t b) { return sizes[a] > sizes[b]; });
  }
  RoomTree room(sizes.size(), capacity);
  std::vector<Bin> bins;
  for (const size_t item : items) {
    const size_t bin = room.Take(sizes[item]);
    if (bin == bins.size()) bins.emplace_back();
    bins[bin].used += sizes[item];
    bins[bin].items.push_back(item);
  }
  return bins;
}

// For a threshold t of at most half a bin: an item above capacity - t shares its bin with no item
// of t or more, so the items from t to capacity - t need bins of their own, by volume.
uint64_t BinsLowerBound(std::span<const uint64_t> sizes, uint64_t capacity) {
  std::vector<uint64_t> sorted(sizes.begin(), sizes.end());
  std::sort(sorted.begin(), sorted.end());
  const auto first_large = std::upper_bound(sorted.begin(), sorted.end(), capacity / 2);
  uint64_t bound = sorted.end() - first_large;

  __uint128_t volume = std::accumulate(sorted.begin(), sorted.end(), __uint128_t{0});
  auto first_alone = sorted.end();
  for (auto threshold = sorted.begin(); threshold != first_large; volume -= *threshold++) {
    while (first_alone[-1] > capacity - *threshold) volume -= *--first_alone;
    const uint64_t by_volume = (volume + capacity - 1) / capacity;
    bound = std::max<uint64_t>(bound, (sorted.end() - first_alone) + by_volume);
  }
  return bound;
}

}  // namespace libcache::replay
