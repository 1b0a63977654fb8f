#include "replay/opt/optimum.h"

#include <algorithm>

namespace libcache::replay {
namespace {

// A time costs one bit, so a wide window is cheap and makes renumbering rare.
constexpr uint32_t kOptimumSpareTimes = 15;

}  // namespace

Optimum::Optimum(const Workspace& workspace, uint32_t distinct_pages, uint64_t capacity)
    : timeline_(workspace, distinct_pages, kOptimumSpareTimes),
      idle_since_(workspace, timeline_.window),
      unused_frames_(capacity - 1) {}

HitCount Optimum::Play(std::span<const PageRun> runs) {
  HitCount hits;
  ForEachRun(runs, timeline_.last_access.data(), [&](const PageRun& run) {
    if (!timeline_.HasRoomFor(run)) [[unlikely]]
      Renumber();
    hits.Add(run, PlayRun(run));
  });
  return hits;
}

inline uint32_t Optimum::PlayRun(const PageRun& run) {
  const std::span<Time> last_accesses(&timeline_.last_access[run.first_id], run.pages);
  Time now = timeline_.now;
  timeline_.now += run.pages;
  if (run.prefetch()) [[unlikely]] {
    // It loads the page for nothing, so keeping the page until now would gain nothing.
    for (Time& last_access : last_accesses) last_access = now++;
    return 0;
  }
  uint32_t hits = 0;
  Time earliest = earliest_idle_;
  for (Time& last_access : last_accesses) {
    const Time since = last_access;
    const Time until = now - 1;
    last_access = now++;
    if (since == until) {
      ++hits;
    } else if (since >= earliest) {
      const Time taken = idle_since_.TakeLatestUpTo(since);
      idle_since_.Insert(until);
      if (taken == earliest) earliest = idle_since_.EarliestFrom(taken);
      ++hits;
    } else if (unused_frames_ != 0 && since != Timeline::kNever) {
      --unused_frames_;
      idle_since_.Insert(until);
      earliest = std::min(earliest, until);
      ++hits;
    }
  }
  earliest_idle_ = earliest;
  return hits;
}

void Optimum::Renumber() {
  const uint32_t frames = timeline_.Renumber(idle_since_.bits());
  idle_since_.Clear();
  for (uint32_t i = 0; i < frames; ++i) idle_since_.Insert(Timeline::kFirstMark + i);
  if (frames != 0) earliest_idle_ = Timeline::kFirstMark;
}

}  // namespace libcache::replay
