#include "replay/opt/optimum.h"

#include <algorithm>
#include <bit>

namespace libcache::replay {
namespace {

// A time costs one bit, so a wide window is cheap and makes renumbering rare.
constexpr uint32_t kOptimumSpareTimes = 15;

}  // namespace

Optimum::Optimum(const Workspace& workspace, uint32_t distinct_pages, uint64_t capacity)
    : timeline_(workspace, distinct_pages, kOptimumSpareTimes),
      idle_since_(timeline_.window, workspace),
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
  uint32_t hits = 0;
  timeline_.ForEachStreak(run, [&](Time since, Time now, uint32_t pages) {
    // A prefetch loads its page for nothing, so keeping the page until then would gain nothing.
    if (run.prefetch()) return;
    // The streak's last page may need the frame that its first page leaves idle.
    const uint32_t together = pages == 1 || since + pages == now ? pages - 1 : pages;
    if (together != 0) hits += KeepStreak(since, now - 1, together);
    if (together != pages) hits += Keep(since + together, now - 1 + together) ? 1 : 0;
  });
  return hits;
}

// Finds a frame for a page from its access at `since` to the access at `until`, if there is one.
inline bool Optimum::Keep(Time since, Time until) {
  if (since == until) return true;
  if (since >= earliest_idle_) {
    const Time taken = idle_since_.TakeLatestUpTo(since, 1).first;
    idle_since_.Insert(until);
    if (taken == earliest_idle_) earliest_idle_ = idle_since_.EarliestFrom(taken);
    return true;
  }
  if (unused_frames_ == 0) return false;
  --unused_frames_;
  idle_since_.Insert(until);
  earliest_idle_ = std::min(earliest_idle_, until);
  return true;
}

// Keep(since + i, until + i) for each page, a word at a time. A page at whose very time a frame
// fell idle gets that one. The others, in order, get earlier frames while those last.
inline uint32_t Optimum::KeepStreak(Time since, Time until, uint32_t pages) {
  if (since + pages <= earliest_idle_ && unused_frames_ == 0) return 0;
  uint64_t missing = LowBits(pages) ^ idle_since_.TakeRange(since, pages);
  uint32_t misses = 0;
  if (missing != 0) {
    const uint32_t wanted = std::popcount(missing);
    misses = wanted - TakeFramesBefore(since, wanted);
    if (misses == 0) missing = 0;
    for (uint32_t i = misses; missing != 0 && i < wanted; ++i) missing &= missing - 1;
  }
  idle_since_.Insert(until, LowBits(pages) ^ missing);
  earliest_idle_ = idle_since_.EarliestFrom(std::min(earliest_idle_, until));
  return pages - misses;
}

// Returns how many there were. The caller brings earliest_idle_ up to date.
inline uint32_t Optimum::TakeFramesBefore(Time time, uint32_t wanted) {
  uint32_t taken = 0;
  while (taken < wanted && time > earliest_idle_) {
    const auto [first, count] = idle_since_.TakeLatestUpTo(time - 1, wanted - taken);
    time = first;
    taken += count;
  }
  const uint32_t unused = std::min<uint64_t>(wanted - taken, unused_frames_);
  unused_frames_ -= unused;
  return taken + unused;
}

void Optimum::Renumber() {
  const uint32_t frames = timeline_.Renumber(idle_since_.bits());
  idle_since_.Clear();
  for (uint32_t i = 0; i < frames; ++i) idle_since_.Insert(Timeline::kFirstMark + i);
  if (frames != 0) earliest_idle_ = Timeline::kFirstMark;
}

}  // namespace libcache::replay
