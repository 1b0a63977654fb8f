// A histogram of durations, in fixed memory, with buckets under 1% wide.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <chrono>
#include <cmath>
#include <cstdint>

namespace libcache::replay {

class Latencies {
 public:
  void Add(std::chrono::nanoseconds latency) {
    const uint64_t ns = std::max<int64_t>(latency.count(), 0);
    const int shift = std::max<int>(std::bit_width(ns), kBits + 1) - (kBits + 1);
    ++counts_[(shift << kBits) + (ns >> shift)];
    ++total_;
  }

  void Add(const Latencies& other) {
    for (size_t i = 0; i < counts_.size(); ++i) counts_[i] += other.counts_[i];
    total_ += other.total_;
  }

  // The duration that `share` of them do not exceed.
  double Microseconds(double share) const {
    const auto rank = static_cast<uint64_t>(std::ceil(share * total_));
    int bucket = 0;
    for (uint64_t seen = counts_[0]; seen < rank;) seen += counts_[++bucket];
    const int shift = std::max(bucket >> kBits, 1) - 1;
    const uint64_t least = static_cast<uint64_t>(bucket - (shift << kBits)) << shift;
    const uint64_t middle = least + (uint64_t{1} << shift) / 2;
    return middle / 1e3;
  }

 private:
  static constexpr int kBits = 7;  // Each power of two has 2^kBits buckets.

  std::array<uint64_t, (64 - kBits) << kBits> counts_ = {};
  uint64_t total_ = 0;
};

}  // namespace libcache::replay
