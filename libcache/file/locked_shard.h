// Holds a shard's lock, and makes every change to its pages that needs it. Threads are woken and
// started once the lock has been released.
#pragma once

#include <array>
#include <cstdint>
#include <optional>

#include "libcache/file/pages.h"

namespace libcache::internal {

class LockedShard final : private Evictor {
 public:
  LockedShard(Pages& pages, Shard& shard) ABSL_NO_THREAD_SAFETY_ANALYSIS
      : pages_(pages),
        shard_(shard),
        state_(pages.shard_states_[shard.index()]) {
    shard_.mutex().Lock();
  }
  LockedShard(Pages& pages, const OpenFile& file, uint64_t page)
      : LockedShard(pages, pages.directory().ShardOf(file.KeyOf(page))) {}
  LockedShard(const LockedShard&) = delete;
  LockedShard& operator=(const LockedShard&) = delete;
  ~LockedShard() ABSL_NO_THREAD_SAFETY_ANALYSIS {
    PublishTally();
    shard_.mutex().Unlock();
    if (start_writer_) pages_.write_listener_->StartWriter();
    if (eased_) pages_.waiting().Recheck();
  }

  uint32_t index() const { return shard_.index(); }
  uint32_t resident() const { return AssertHeld(), shard_.resident(); }
  uint32_t capacity() const { return AssertHeld(), shard_.capacity(); }
  void set_capacity(uint32_t pages) { AssertHeld(), shard_.set_capacity(pages); }
  uint64_t policy_faults() const { return AssertHeld(), shard_.policy_faults(); }
  FrameId FrameIn(Slot slot) const { return AssertHeld(), shard_.FrameIn(slot); }
  absl::Status CheckPolicy() { return AssertHeld(), shard_.CheckPolicy(); }
  uint32_t writing() const { return state_.writing; }
  FrameId spare() const { return state_.spare; }
  void LetOthersIn() {
    AssertHeld();
    PublishTally();
    shard_.mutex().LetOthersIn();
  }

  FrameId Find(const OpenFile& file, uint64_t page) const {
    return file.detached() ? kNoFrame : pages_.directory().table().Find(file.KeyOf(page));
  }
  uint64_t StateOf(FrameId frame) const { return pages_.frames()[frame].state.load(); }

  // Changes a page's state, unless it has a bit of `obstacles`, and moves it to its list (W3).
  bool Change(OpenFile& file, FrameId frame, uint64_t clear, uint64_t set, uint64_t obstacles = 0);
  // From now on the caller tells the writer of requested pages itself.
  void KeepRequestsQuiet() { quiet_requests_ = true; }
  // Acts on a change of state that was made without the lock, or that may let an evicted page go.
  void Settle(FrameId frame);
  // `held` is kLatched, with kGuarded for a guard.
  bool TryLatch(FrameId frame, uint64_t held);

  // Whether the next Admit has a frame, whatever the victim. Asking before the policy is asked
  // means that a shortage of frames delays a miss but does not change its victim.
  bool ReadySpare(bool overdraw = false);
  void ReturnSpare();
  // For a frame that holds no page.
  void Free(FrameId frame);
  // Gives a page that has no frame one with these bits, and a slot. kNoFrame if all are pinned.
  FrameId Admit(OpenFile& file, const Access& access, uint64_t bits);
  // Gives an evicted page a slot again. False if all are pinned.
  bool Readmit(OpenFile& file, const Access& access, FrameId frame);
  // A victim that is not in use leaves its frame as the spare, if there is none.
  bool EvictOne();
  // Evicts a page that the policy did not choose, unless it is held or has a bit of `obstacles`.
  bool TryDrop(OpenFile& file, FrameId frame, uint64_t obstacles);
  // Moves a page that is not in use by a caller or a device to another frame, which is free.
  bool TryMove(FrameId from, FrameId to);

  // Calls `attempt`, which tries to get the page. If that fails the waiter will be woken when the
  // page changes, and stays on the list until StopWaiting.
  template <typename Attempt>
  bool TryOrWait(PageWaiter& waiter, FrameId frame, Attempt attempt) {
    if (attempt()) return true;
    Wait(waiter, frame, /*giving_way=*/false);
    return attempt();  // A holder that left before the frame was watched has told nobody.
  }
  // If an older waiter goes first, this one now waits, and should look again by the time returned.
  std::optional<Time> GiveWay(PageWaiter& waiter, FrameId frame);
  void StopWaiting(PageWaiter& waiter);
  void NoteWriteEnded(uint64_t key, bool failed) { state_.waiters.NoteWriteEnded(key, failed); }

  void Register(PageScan& scan) { state_.scans.PushBack(scan); }
  void Unregister(PageScan& scan) { state_.scans.Remove(scan); }

 private:
  // Changes to one file's counts. Other cores write those too, so they are made once, at the end.
  struct Tally {
    OpenFile* file = nullptr;
    int leaving = 0;
    std::array<int, kPageLists> lists = {};
  };

  // For clang's analysis, which does not follow a lock that an object holds into its members.
  void AssertHeld() const ABSL_ASSERT_EXCLUSIVE_LOCK(shard_.mutex()) {}

  bool TryEvict(FrameId frame) override;
  // Sets kEvicted and kWatched, after which nobody takes hold of the frame without the lock.
  // Returns the state before, or nothing if it is held. The page is still on the list of that
  // state.
  std::optional<uint64_t> TryShutOut(FrameId frame, uint64_t obstacles, bool watch_cells);
  // Returns whether the victim has left its frame, which is then the caller's.
  bool DealWithVictim(FrameId frame);
  void Vacate(OpenFile& file, FrameId frame, uint64_t listed_as);
  void Link(OpenFile& file, FrameId frame, uint64_t word);
  void Unlink(OpenFile& file, FrameId frame, uint64_t word);
  void Relink(OpenFile& file, FrameId frame, uint64_t before, uint64_t after);
  // Moves a page between the counts of two states. An absent page has the state 0.
  void Recount(OpenFile& file, uint64_t before, uint64_t after);
  void PublishTally();
  void Wait(PageWaiter& waiter, FrameId frame, bool giving_way);
  uint64_t KeyIn(FrameId frame) const {
    return pages_.frames()[frame].key.load(std::memory_order_relaxed);
  }

  Pages& pages_;
  Shard& shard_;
  Pages::ShardState& state_;
  Tally tally_;
  uint64_t victim_state_ = 0;  // Before TryEvict.
  bool quiet_requests_ = false;
  bool start_writer_ = false;
  bool eased_ = false;  // There are fewer dirty pages, or more frames.
};

// Calls visit(shard, page) for the pages of a range in order, until it returns false. Neighbours
// share one hold of their shard's lock.
template <typename Visit>
void ForEachPageLocked(Pages& pages, const OpenFile& file, PageRange range, Visit visit) {
  for (uint64_t page = range.first; page < range.end;) {
    LockedShard shard(pages, file, page);
    do {
      if (!visit(shard, page)) return;
    } while (++page < range.end && page % kShardRunPages != 0);
  }
}

}  // namespace libcache::internal
