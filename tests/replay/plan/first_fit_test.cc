#include "replay/plan/first_fit.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <numeric>
#include <random>

namespace libcache::replay {
namespace {

using Sizes = std::vector<uint64_t>;

Sizes RandomSizes(std::mt19937_64& random, size_t most, uint64_t capacity) {
  Sizes sizes(random() % (most + 1));
  const uint64_t largest = 1 + random() % capacity;
  for (uint64_t& size : sizes) size = 1 + random() % largest;
  return sizes;
}

// Over subsets: the fewest bins, and then the emptiest last bin, that hold each.
uint64_t FewestBins(const Sizes& sizes, uint64_t capacity) {
  std::vector<std::pair<uint64_t, uint64_t>> best(size_t{1} << sizes.size(), {UINT64_MAX, 0});
  best[0] = {0, capacity};
  for (size_t packed = 0; packed < best.size(); ++packed) {
    const auto [bins, last] = best[packed];
    for (size_t item = 0; item < sizes.size(); ++item) {
      if ((packed >> item & 1) != 0) continue;
      auto& next = best[packed | size_t{1} << item];
      next = std::min(next, last + sizes[item] <= capacity ? std::pair(bins, last + sizes[item])
                                                           : std::pair(bins + 1, sizes[item]));
    }
  }
  return best.back().first;
}

Sizes Repeated(size_t count, const Sizes& kinds) {
  Sizes sizes;
  for (const uint64_t size : kinds) sizes.insert(sizes.end(), count, size);
  return sizes;
}

TEST(FirstFit, PutsEachItemIntoTheFirstBinWithRoom) {
  std::mt19937_64 random(1);
  for (int round = 0; round < 200; ++round) {
    const Sizes sizes = RandomSizes(random, 80, 100);
    std::vector<Bin> expected;
    for (size_t item = 0; item < sizes.size(); ++item) {
      size_t bin = 0;
      while (bin < expected.size() && expected[bin].used + sizes[item] > 100) ++bin;
      expected.resize(std::max(expected.size(), bin + 1));
      expected[bin].used += sizes[item];
      expected[bin].items.push_back(item);
    }
    const std::vector<Bin> bins = FirstFit(sizes, 100, PackingOrder::kArrival);
    ASSERT_EQ(bins.size(), expected.size());
    for (size_t i = 0; i < bins.size(); ++i) {
      ASSERT_EQ(bins[i].items, expected[i].items);
      ASSERT_EQ(bins[i].used, expected[i].used);
    }
  }
}

TEST(FirstFit, StaysBetweenTheLowerBoundAndTwiceTheOptimumPlusOne) {
  std::mt19937_64 random(2);
  for (int round = 0; round < 400; ++round) {
    const uint64_t capacity = 1 + random() % 60;
    const Sizes sizes = RandomSizes(random, 10, capacity);
    const uint64_t optimum = FewestBins(sizes, capacity);
    const uint64_t bound = BinsLowerBound(sizes, capacity);
    ASSERT_LE(bound, optimum);
    ASSERT_GE(bound * capacity, std::accumulate(sizes.begin(), sizes.end(), uint64_t{0}));
    for (const PackingOrder order : {PackingOrder::kArrival, PackingOrder::kLargestFirst}) {
      const std::vector<Bin> bins = FirstFit(sizes, capacity, order);
      ASSERT_GE(bins.size(), optimum);
      ASSERT_LE(bins.size(), 2 * optimum + 1);
      const auto half_empty = [&](const Bin& bin) { return 2 * bin.used <= capacity; };
      ASSERT_LE(std::count_if(bins.begin(), bins.end(), half_empty), 1);
    }
  }
}

TEST(FirstFit, UsesTenBinsForSixInArrivalOrderAndSixWhenSorted) {
  // With ε = 1/6000: 1/6 − 2ε, 1/3 + ε and 1/2 + ε.
  for (const size_t n : {1, 7, 100}) {
    const Sizes sizes = Repeated(6 * n, {998, 2001, 3001});
    EXPECT_EQ(FirstFit(sizes, 6000, PackingOrder::kArrival).size(), 10 * n);
    EXPECT_EQ(FirstFit(sizes, 6000, PackingOrder::kLargestFirst).size(), 6 * n);
    EXPECT_EQ(BinsLowerBound(sizes, 6000), 6 * n);
  }
}

// No online method stays under 4/3 on both n items just below a half, and the same followed by n
// just above.
TEST(FirstFit, PaysTheOnlinePriceOfFourThirds) {
  const Sizes first_half = Repeated(60, {499});
  const Sizes whole = Repeated(60, {499, 501});
  EXPECT_EQ(FirstFit(first_half, 1000, PackingOrder::kArrival).size(), 30);
  EXPECT_EQ(FirstFit(whole, 1000, PackingOrder::kLargestFirst).size(), 60);
  EXPECT_GE(FirstFit(whole, 1000, PackingOrder::kArrival).size(), 60 * 4 / 3);
}

TEST(BinsLowerBound, SeesRoomThatNothingFits) {
  // By volume 4, and by large items 3; but no 40 fits beside a 70.
  EXPECT_EQ(BinsLowerBound(Sizes{70, 70, 70, 40, 40, 40}, 100), 5);
  EXPECT_EQ(BinsLowerBound(Sizes{}, 100), 0);
  EXPECT_EQ(BinsLowerBound(Sizes(4, UINT64_MAX / 2), UINT64_MAX), 2);
}

}  // namespace
}  // namespace libcache::replay
