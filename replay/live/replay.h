// Replays a trace once, through a new cache with one policy and size.
#pragma once

#include <cstdint>
#include <string>

#include "absl/status/statusor.h"
#include "replay/live/layout.h"
#include "replay/live/storage.h"
#include "replay/sim/result.h"
#include "replay/store/loaded_trace.h"

namespace libcache::replay {

struct ReplayOptions {
  uint64_t warmup = 0;  // In accesses.
  uint64_t seed = 0;
  uint64_t shards = 1;  // 0 is the cache's default for the size.
  uint64_t threads = 1;
  uint64_t queue_depth = 32;  // Of each thread.
  double speed = 0;           // A multiple of the trace's clock. 0 is as fast as possible.
  bool verify = false;        // Writable storage must then hold the initial pattern.
  bool show_progress = false;
};

struct Replayed {
  Tally tally;
  LiveFacts live;
  uint64_t faults = 0;
  std::string fallback;  // Why the I/O was not direct, or not on io_uring.

  void ForEachField(auto& visit) {
    visit(tally, tally.series, faults, fallback, live.backend, live.direct, live.reads, live.writes,
          live.seconds, live.accesses_per_second, live.p50_us, live.p99_us, live.p999_us);
  }
};

// The trace must have been loaded with its timing.
absl::StatusOr<Replayed> Replay(const LoadedTrace& trace, const Layout& layout,
                                const Storage& storage, const std::string& policy, uint64_t pages,
                                const ReplayOptions& options);

}  // namespace libcache::replay
