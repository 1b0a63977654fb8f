// Feeds a trace to whatever counts hits, and keeps the books: warm-up, intervals and sampling.
#pragma once

#include <cstdint>
#include <span>

#include "absl/status/statusor.h"
#include "replay/sim/tally.h"
#include "replay/store/cursors.h"
#include "replay/store/loaded_trace.h"
#include "replay/support/progress.h"

namespace libcache::replay {

class Player {
 public:
  virtual ~Player() = default;

  virtual HitCount Play(std::span<const PageRun> runs) = 0;
  virtual void EndWarmup() {}
  virtual void EndInterval() {}
};

// Fails if a warm-up of so many accesses leaves nothing to count.
absl::Status CheckWarmup(const LoadedTrace& trace, uint64_t warmup);

// Counts the accesses that the trace kept. `progress` may be null.
absl::StatusOr<Tally> PlayTrace(const LoadedTrace& trace, uint64_t warmup, Player& player,
                                Progress* progress);

// The capacity that is to the kept pages what `pages` is to all of them.
uint64_t ScaleToSample(const LoadedTrace& trace, uint64_t pages);

// What a tally of the kept accesses says about the whole trace. Without sampling, itself.
Tally ScaleToTrace(const LoadedTrace& trace, uint64_t warmup, Tally kept);

}  // namespace libcache::replay
