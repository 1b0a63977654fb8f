// Belady's optimum for one capacity, in one forward pass and without knowing the future.
//
// An access hits if its page stayed in the cache since its previous access. One frame is taken at
// every moment by the page being accessed, so choosing the hits means packing those intervals into
// the other k - 1 frames. Taking the intervals as they end, and giving each the frame that fell
// idle last before it began, packs the most for every prefix of the trace. Evicting the page next
// used furthest ahead is also best for every prefix, so both hit on exactly the same accesses.
//
// The whole state is then the time at which each frame fell idle.
#pragma once

#include <cstdint>
#include <span>

#include "plugins/support/time_set.h"
#include "replay/opt/timeline.h"
#include "replay/store/cursors.h"

namespace libcache::replay {

class Optimum {
 public:
  Optimum(const Workspace& workspace, uint32_t distinct_pages, uint64_t capacity);

  HitCount Play(std::span<const PageRun> runs);

 private:
  static constexpr Time kNoIdleFrame = UINT32_MAX;

  uint32_t PlayRun(const PageRun& run);
  bool Keep(Time since, Time until);
  uint32_t KeepStreak(Time since, Time until, uint32_t pages);
  uint32_t TakeFramesBefore(Time time, uint32_t wanted);
  void Renumber();

  Timeline timeline_;
  TimeSet<Table<uint64_t>> idle_since_;  // Of the frames that have held a page.
  Time earliest_idle_ = kNoIdleFrame;
  uint64_t unused_frames_;
};

}  // namespace libcache::replay
