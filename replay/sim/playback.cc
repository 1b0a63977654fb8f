#include "replay/sim/playback.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "plugins/support/sampling.h"
#include "plugins/support/status_macros.h"

namespace libcache::replay {
namespace {

// count * part / whole, rounded down.
uint64_t Proportion(uint64_t count, uint64_t part, uint64_t whole) {
  return whole != 0 ? static_cast<uint64_t>(static_cast<__uint128_t>(count) * part / whole) : 0;
}

// Plays the next `accesses`, and adds them to `tally`.
absl::Status PlayStretch(RunCursor& cursor, uint64_t accesses, Player& player, Progress* progress,
                         Tally& tally) {
  while (accesses != 0) {
    ASSIGN_OR_RETURN(const RunBatch batch, cursor.Next(accesses));
    if (batch.runs.empty()) return absl::InternalError("the loaded trace ends early");
    const HitCount hits = player.Play(batch.runs);
    tally.accesses += batch.accesses;
    tally.writes += batch.writes;
    tally.hits += hits.all;
    tally.write_hits += hits.writes;
    accesses -= batch.accesses;
    if (progress != nullptr) progress->Advance(batch.accesses);
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status CheckWarmup(const LoadedTrace& trace, uint64_t warmup) {
  if (warmup < trace.accesses()) return absl::OkStatus();
  return absl::InvalidArgumentError(
      absl::StrCat("a warm-up of ", warmup, " accesses leaves nothing to count: the trace has ",
                   trace.accesses()));
}

absl::StatusOr<Tally> PlayTrace(const LoadedTrace& trace, uint64_t warmup, Player& player,
                                Progress* progress) {
  RETURN_IF_ERROR(CheckWarmup(trace, warmup));
  RunCursor cursor(trace);
  Tally uncounted;
  RETURN_IF_ERROR(PlayStretch(cursor, Proportion(warmup, trace.kept_accesses(), trace.accesses()),
                              player, progress, uncounted));
  player.EndWarmup();

  Tally tally;
  const uint64_t counted = trace.kept_accesses() - uncounted.accesses;
  const uint64_t intervals = std::min(counted, Tally::kIntervals);
  for (uint64_t interval = 1; interval <= intervals; ++interval) {
    const uint64_t accesses = Proportion(counted, interval, intervals) - tally.accesses;
    const uint64_t hits_before = tally.hits;
    RETURN_IF_ERROR(PlayStretch(cursor, accesses, player, progress, tally));
    tally.series.push_back({accesses, tally.hits - hits_before});
    player.EndInterval();
  }
  return tally;
}

uint64_t ScaleToSample(const LoadedTrace& trace, uint64_t pages) {
  return trace.sampled() ? SampledCapacity(pages, trace.sample_rate()) : pages;
}

Tally ScaleToTrace(const LoadedTrace& trace, uint64_t warmup, Tally kept) {
  if (!trace.sampled()) return kept;
  Tally whole = {.accesses = trace.accesses() - warmup};
  const uint64_t misses = MissesOfWhole(kept.misses(), trace.sample_rate(), whole.accesses);
  whole.hits = whole.accesses - misses;
  whole.write_hits = Proportion(whole.hits, kept.write_hits, kept.hits);
  whole.writes =
      whole.write_hits + Proportion(misses, kept.writes - kept.write_hits, kept.misses());
  if (kept.hits == 0) {
    whole.write_hits = Proportion(whole.hits, kept.writes, kept.accesses);
    whole.writes += whole.write_hits;
  }
  for (const Tally::Interval& interval : kept.series) {
    whole.series.push_back({Proportion(interval.accesses, whole.accesses, kept.accesses),
                            Proportion(interval.hits, whole.accesses, kept.accesses)});
  }
  return whole;
}

}  // namespace libcache::replay
