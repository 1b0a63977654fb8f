// What one policy did at one size, in a simulation or in the real cache.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "replay/sim/tally.h"

namespace libcache::replay {

// A named value. The name is a JSON field and a CSV column, so it has to stay.
struct Field {
  // The first stands for "not defined here".
  using Value = std::variant<std::monostate, bool, uint64_t, double, std::string>;

  std::string name;
  Value value;
};

template <typename T>
Field::Value ValueIfAny(const std::optional<T>& value) {
  return value ? Field::Value(*value) : Field::Value();
}

// What only a replay through the real cache has.
struct LiveFacts {
  std::string backend;
  bool direct = false;
  uint64_t reads = 0;  // Operations sent to the device.
  uint64_t writes = 0;
  double seconds = 0;
  double accesses_per_second = 0;
  double p50_us = 0;  // Latency of a request.
  double p99_us = 0;
  double p999_us = 0;
};

struct Result {
  std::string policy;  // As the user spelled it.
  uint64_t pages = 0;
  uint64_t shards = 1;
  Tally tally;
  Tally optimum;             // At the same size.
  std::optional<Tally> lru;  // At the same size and shards.
  uint64_t faults = 0;
  std::optional<LiveFacts> live;
  std::vector<Field> extra_fields;  // Whatever else the command has to say.

  // After a warm-up the optimum may never miss.
  std::optional<double> ratio_to_opt() const {
    return tally.misses() == optimum.misses() ? 1 : Ratio(tally.misses(), optimum.misses());
  }

  // None where LRU is optimal already.
  std::optional<double> gap_closed() const {
    if (!lru || lru->misses() <= optimum.misses()) return std::nullopt;
    return Ratio(static_cast<double>(lru->misses()) - tally.misses(),
                 lru->misses() - optimum.misses());
  }
};

}  // namespace libcache::replay
