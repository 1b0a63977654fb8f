#include "replay/live/isolation.h"

#include "replay/sim/isolation.h"

namespace libcache::replay {

void ForEachField(Replayed& replayed, const auto& visit) {
  LiveFacts& live = replayed.live;
  ForEachField(replayed.tally, visit);
  visit(replayed.faults, live.direct, live.reads, live.writes, live.seconds,
        live.accesses_per_second, live.p50_us, live.p99_us, live.p999_us);
  visit(std::quoted(live.backend), std::quoted(replayed.fallback));
}

absl::StatusOr<Replayed> ReplayInChild(absl::FunctionRef<absl::StatusOr<Replayed>()> replay) {
  return RunIsolated<Replayed>(1, 1, [&](size_t /*only*/) { return replay(); })[0];
}

}  // namespace libcache::replay
