// One call, taken through its pages in order. Blocking calls and queues run this same machine.
//
//  R1. Step never waits. It stops at the first page that it cannot deal with, and arranges to be
//      woken.
//  R2. Between steps a request holds no lock and no latch, and its loads finish without it. So a
//      queue that nobody polls delays nobody else.
//  R3. Each page counts once, as a hit or a miss, when it is first reached.
//  R4. A request waits without limit only for its own store, or for a guard.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "libcache/cache.h"
#include "libcache/file/locked_shard.h"
#include "libcache/io/queue_ring.h"
#include "libcache/observe/access_sampler.h"
#include "libcache/writeback/write_back.h"

namespace libcache::internal {

// What requests work with.
struct RequestContext {
  // Tells the policy and the samplers. No lock may be held.
  void TellOfHit(FrameId frame, const Access& access) const;

  Pages& pages;
  IoContext& io;
  QueueRings& queue_rings;
  Writer& writer;
  AccessSampler& sampler;
};

enum class Action : uint8_t {
  kRead,
  kWrite,
  kPinRead,
  kPinWrite,
  kPrefetch,  // Gives absent pages empty frames, which takes no I/O.
  kFill,      // Loads the pages that have empty frames.
};

class Request final : private Transfer::Owner, private WaitList::Waiter {
 public:
  struct Arguments {
    Action action;
    uint64_t offset;
    uint64_t length;
    std::byte* buffer = nullptr;  // A write only reads it.
    Hint hint = Hint::kNone;
  };
  static Arguments ToPin(const OpenFile& file, uint64_t page, bool write, Hint hint);

  // A request of a queue has that queue's ring.
  Request(const RequestContext& context, OpenFile& file, const Arguments& arguments, Wakeup& wakeup,
          const QueueRing* ring = nullptr);
  // Its loads must have finished.
  ~Request() { StopWaiting(); }

  // Returns whether it has finished. If not, the caller starts the transfers in unsent(), and steps
  // again when it is woken, or at deadline().
  bool Step();
  TransferList& unsent() { return unsent_; }
  Time deadline() const { return deadline_; }
  bool waits_for_page() const { return page_waiter_.waiting; }
  // As of the last step.
  bool is_loading() const { return pages_in_flight_ != 0; }

  // For blocking calls, whose wakeup is `sleeper`. Returns false if `give_up` came first while it
  // was waiting for frames.
  bool Finish(Sleeper& sleeper, Time give_up = kNever);
  // Starts unsent() for a blocking call, which may be here and now.
  static void Send(IoContext& io, TransferList& transfers, bool others_in_flight);

  const absl::Status& status() const { return status_; }
  size_t bytes() const { return status_.ok() ? end_ - offset_ : 0; }
  // The page that it has reached.
  uint64_t page() const { return page_; }
  // Gaps between extents do not count.
  uint64_t pages_passed() const { return pages_passed_; }
  void StopAfter(uint64_t pages) { most_pages_ = pages; }
  PinnedPage TakePinned() { return std::exchange(pinned_, {}); }
  // The runs of pages that a prefetch has admitted.
  const std::vector<PageRange>& admitted() const { return admitted_; }

 private:
  static constexpr size_t kBatchPages = 64;

  enum class Turn { kNextPage, kAgain, kStop };
  // What it may wait for, other than its page and its loads.
  enum class Need : uint8_t {
    kNothing,
    kCeiling,
    kCleaning,
    kOwnFrames,
    kFrame,
    kOverdraft,
    kTruncation
  };

  // The part of the request that lies in the current page.
  struct Slice {
    uint32_t start;
    std::span<std::byte> bytes;
  };

  // A read of adjacent pages.
  struct Load {
    Transfer::Pages pages;
    uint64_t stored_at = 0;
    size_t stored_bytes = 0;
  };

  // What a visit leaves for after the shard's lock.
  struct Afterwards {
    FrameId hit = kNoFrame;
    bool missed = false;
    FrameId latched = kNoFrame;  // For a write to copy to.
    bool zero_the_rest = false;
    Load load;  // Of this page alone, if any.
  };

  // request.cc. `size` is the current page's length.
  bool TakeNewsOfLoads();
  void UseLoaded();
  void NextPage();
  bool Conclude();
  Turn Visit();
  bool MayVisit();
  absl::Status PinError() const;
  bool TryWithoutLock(FrameId frame);
  Turn VisitLocked(LockedShard& shard, Afterwards& afterwards);
  bool TryHold(LockedShard& shard, FrameId frame);
  Turn UseHeld(LockedShard& shard, FrameId frame, Afterwards& afterwards);
  void BeginChange(LockedShard& shard, FrameId frame, uint32_t size, uint64_t clear, uint64_t set);
  void NoteChange(FrameId frame, uint32_t size);
  bool KeepReadPin(FrameId frame, void* token);
  void Count(const Afterwards& afterwards);

  // request_copy.cc
  void CopyIn(FrameId frame, bool zero_the_rest);
  bool MayOverwriteNextUnderLock() const;
  void CopyInLater(FrameId frame);
  void CopyInPending();

  // request_miss.cc
  Turn Miss(LockedShard& shard, FrameId frame, uint32_t size, Afterwards& afterwards);
  Turn OnAllPinned(LockedShard& shard);
  bool HasRoomToLoad();
  void AddToLoad(const Load& page);
  void CloseLoad();
  void OnDone(Transfer& transfer, const absl::Status& status) override;
  void EndLoad(Transfer::Pages loaded, std::span<const std::byte> bytes,
               const absl::Status& status);
  void Fill(PageRange range, std::span<const std::byte> bytes, uint64_t read_end);
  void ChangeLoaded(FrameId frame);

  // request_waits.cc
  bool MayDirtyAnotherPage();
  Turn FindFrame(LockedShard& shard);
  Turn Await(Need need);
  void BeginWaiting();
  void FreeFrameOfAnyShard();
  void LeaveWaitList();
  void StopWaiting();
  bool Ready() const override;
  void Wake() override { wakeup_.Wake(); }

  Turn Fail(absl::Status status);
  bool writes() const { return action_ == Action::kWrite || action_ == Action::kPinWrite; }
  bool pins() const { return action_ == Action::kPinRead || action_ == Action::kPinWrite; }
  Access CurrentAccess() const;
  Slice SliceOf(uint64_t page, uint64_t end) const;
  uint64_t PageOffset() const { return page_ << file_.page_shift(); }
  // Where the change to the current page ends, for the ceiling (Z3).
  uint64_t ChangeEnd() const;

  const RequestContext& context_;
  Pages& pages_;
  OpenFile& file_;
  Wakeup& wakeup_;
  const QueueRing* const ring_;
  const Action action_;
  const Hint hint_;
  std::byte* const buffer_;
  const uint64_t offset_;
  uint64_t end_;  // A read's falls when it meets the end of the file.
  uint64_t page_;
  uint64_t pages_passed_ = 0;
  uint64_t most_pages_ = UINT64_MAX;
  uint32_t request_pages_ = 0;
  absl::Status status_;
  PinnedPage pinned_;
  std::vector<PageRange> admitted_;
  std::optional<WriteBack> write_through_;

  // About the current page.
  bool counted_ = false;
  bool awaits_load_ = false;  // The load has to end before the request can go on.
  bool served_by_load_ = false;
  uint32_t searches_for_victim_ = 0;
  uint32_t sweeps_that_met_pins_ = 0;  // In a row, by FreeFrameOfAnyShard.

  PageWaiter page_waiter_;
  Need need_ = Need::kNothing;
  bool awaits_anothers_load_ = false;
  bool on_wait_list_ = false;
  bool stalled_ = false;
  Time deadline_ = kNever;
  Duration waited_for_frames_ = {};
  Time frames_awaited_since_ = kNever;

  // Adjacent pages that are latched, and wait to be overwritten before the step ends.
  std::array<FrameId, kBatchPages> pending_;
  uint32_t pending_count_ = 0;
  // Read once, since Resize changes it.
  const uint32_t most_pending_ = std::min<uint32_t>(kBatchPages, pages_.transfer_pages());
  uint64_t first_pending_ = 0;

  Load load_;  // Still taking pages.
  TransferList unsent_;
  bool has_loaded_ = false;
  bool others_in_flight_ = false;  // When the last load was closed.
  uint64_t pages_in_flight_ = 0;   // At the last look.
  mutable Mutex loads_mutex_;      // Loads end on any thread.
  uint64_t loading_pages_ ABSL_GUARDED_BY(loads_mutex_) = 0;
  absl::Status load_error_ ABSL_GUARDED_BY(loads_mutex_);
};

// For a call in a child of fork().
absl::Status InheritedCacheError();

}  // namespace libcache::internal
