// What one replay counted, after the warm-up.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

namespace libcache::replay {

inline std::optional<double> Ratio(double part, double whole) {
  return whole != 0 ? std::optional(part / whole) : std::nullopt;
}

struct Tally {
  static constexpr uint64_t kIntervals = 100;

  struct Interval {
    uint64_t accesses = 0;
    uint64_t hits = 0;

    void ForEachField(auto& visit) { visit(accesses, hits); }
    bool operator==(const Interval&) const = default;
  };

  uint64_t accesses = 0;
  uint64_t hits = 0;
  uint64_t writes = 0;  // Those of the accesses.
  uint64_t write_hits = 0;
  std::vector<Interval> series;  // Up to kIntervals near-equal parts, in order. May be empty.

  uint64_t misses() const { return accesses - hits; }
  double hit_rate() const { return Ratio(hits, accesses).value_or(0); }
  std::optional<double> read_hit_rate() const {
    return Ratio(hits - write_hits, accesses - writes);
  }
  std::optional<double> write_hit_rate() const { return Ratio(write_hits, writes); }

  // Without the series, which a sweep does not keep.
  void ForEachField(auto& visit) { visit(accesses, hits, writes, write_hits); }
  bool operator==(const Tally&) const = default;
};

}  // namespace libcache::replay
