// A blocking call's wait for one page at a time, in which it goes before newcomers as a writer
// does.
#pragma once

#include <cstdint>

#include "libcache/file/locked_shard.h"
#include "libcache/file/page_set.h"
#include "libcache/io/queue_ring.h"

namespace libcache::internal {

class PageWait {
 public:
  PageWait(Pages& pages, QueueRings& queue_rings, Hold wants)
      : pages_(pages),
        queue_rings_(queue_rings),
        sleeper_(pages.wait_rule()),
        waiter_(sleeper_, wants) {}
  PageWait(const PageWait&) = delete;
  PageWait& operator=(const PageWait&) = delete;
  ~PageWait() { Stop(); }

  // Returns true if the page is absent or `attempt` succeeds. If not, Sleep should follow.
  template <typename Attempt>
  bool Try(LockedShard& shard, FrameId frame, Attempt attempt) {
    sleeper_.Reset();
    if (frame == kNoFrame || shard.TryOrWait(waiter_, frame, attempt)) {
      shard.StopWaiting(waiter_);
      return true;
    }
    loading_ = (shard.StateOf(frame) & state::kLoading) != 0;
    return false;
  }

  // With no lock held.
  void Sleep() {
    if (loading_) queue_rings_.Demand(waiter_.key);
    sleeper_.Sleep(/*for_device=*/loading_);
  }

  // Before it turns to another page without having got this one.
  void Stop() {
    if (waiter_.waiting)
      LockedShard(pages_, pages_.directory().ShardOf(waiter_.key)).StopWaiting(waiter_);
  }

  void StopUnlessFor(uint64_t key) {
    if (waiter_.key != key) Stop();
  }

  // Whether a write of the page has ended during the wait.
  bool saw_write_end() const { return waiter_.waiting && waiter_.writes_ended != 0; }

  // Repeats attempt(shard, frame) on each cached page of the set until it succeeds.
  template <typename Attempt>
  void ForEach(const PageSet& set, const OpenFile& file, Attempt attempt) {
    const auto visit = [&](LockedShard& shard, FrameId frame) {
      if (frame == kNoFrame && !waiter_.waiting) return true;
      if (!Try(shard, frame, [&] { return attempt(shard, frame); })) return false;
      if (frame != kNoFrame) shard.Settle(frame);
      return true;
    };
    for (uint64_t next = 0; (next = set.VisitLocked(pages_, file, next, visit)) != set.size();)
      Sleep();
  }

 private:
  Pages& pages_;
  QueueRings& queue_rings_;
  Sleeper sleeper_;
  PageWaiter waiter_;
  bool loading_ = false;
};

}  // namespace libcache::internal
