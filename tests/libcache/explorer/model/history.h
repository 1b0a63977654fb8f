// What the calls of one schedule did, and in what order.
#pragma once

#include <array>
#include <climits>
#include <cstdint>
#include <deque>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "tests/libcache/explorer/model/calls.h"

namespace libcache::explorer {

using Tick = int;
inline constexpr Tick kNotYet = INT_MAX;

using Cells = std::vector<uint8_t>;
// For each cell, a bit for each value that it may have. Cells past the end count as 0.
using Possibilities = std::array<uint64_t, kMaxCells>;

// Fails the schedule if a cell is torn, or the last is cut short.
Cells ToCells(std::span<const std::byte> bytes);

struct Event {
  Call call;
  int thread = 0;
  uint8_t value = 0;  // What it writes.
  Tick begin = 0;
  Tick end = kNotYet;       // A pin ends when it has its guard.
  Tick released = kNotYet;  // The same as `end`, except for a pin.
  absl::Status status;
  std::optional<Cells> seen;  // From `call.first` on.
  std::optional<int> size;    // The file's, or after a sync the store's durable size.
  // On return: after a sync, what a power cut may leave; otherwise what the store shows.
  Possibilities stored = {};

  bool succeeded() const { return end != kNotYet && status.ok(); }
  bool Overlaps(const Event& other) const { return begin < other.end && other.begin < end; }
  // The value that it gives the cell, if any. A failed call may or may not have.
  std::optional<uint8_t> ValueFor(int cell) const;
  // After a failed Invalidate, the cache may notice an outside write at any later time.
  Tick last_effect() const { return call.Is(Kind::kOutsideWrite) && !status.ok() ? kNotYet : end; }
};

class History {
 public:
  Event& Begin(const Call& call);
  void End(Event& event, absl::Status status);
  Tick Advance() { return ++now_; }

  const std::deque<Event>& events() const { return events_; }
  std::string ToString() const;

 private:
  std::deque<Event> events_;
  Tick now_ = 0;
  uint8_t last_value_ = kInitialValue;
};

}  // namespace libcache::explorer
