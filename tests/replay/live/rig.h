// Seeded traces with ragged byte ranges, and a filled storage to replay them on.
#pragma once

#include <cstdint>
#include <memory>
#include <random>
#include <string>
#include <vector>

#include "replay/live/replay.h"
#include "replay/sim/simulate.h"
#include "tests/replay/traces.h"
#include "tests/support/files.h"

namespace libcache::replay {

inline Requests RaggedRequests(const TraceShape& shape, uint64_t seed) {
  Requests requests = RandomRequests(shape, seed);
  std::mt19937_64 random(seed);
  for (Request& request : requests) {
    request.first_page += request.first_page / 32 * 1'000'003;  // Far-apart extents.
    if (random() % 3 == 0) request.head_gap = random() % 2048;
    if (random() % 3 == 0) request.tail_gap = random() % 2048;
  }
  return requests;
}

struct Rig {
  explicit Rig(const Requests& requests)
      : trace(Loaded(requests, {.keep_timing = true})),
        layout(Must(Layout::Of(trace))),
        storage(Must(Storage::Scratch(folder.path(), layout.bytes()))) {
    Refill();
  }

  void Refill() const {
    const ByteRange all = {0, layout.bytes()};
    EXPECT_OK(storage->Fill({&all, 1}, /*show_progress=*/false));
  }

  absl::StatusOr<Replayed> Live(const std::string& policy, uint64_t pages,
                                const ReplayOptions& options) const {
    return Replay(trace, layout, *storage, policy, pages, options);
  }

  Tally Simulated(const std::string& policy, uint64_t pages, const ReplayOptions& options) const {
    const SimOptions same = {options.warmup, options.seed, options.shards};
    return Must(Simulate(trace, Must(PolicySpec::Parse(policy)), pages, same)).tally;
  }

  test::TempDir folder;
  LoadedTrace trace;
  Layout layout;
  std::unique_ptr<Storage> storage;
};

}  // namespace libcache::replay
