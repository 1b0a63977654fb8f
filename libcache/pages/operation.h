// One request, taken through its pages in order. Blocking calls and queues run this same machine.
//
//  O1. Step never waits. It stops at the first page that it cannot deal with, and says why.
//  O2. Between steps an operation holds no lock, pin or latch, and its loads finish without it. So
//      a queue that nobody polls delays nobody else.
//  O3. Each page counts once, as a hit or a miss, when it is first reached.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>

#include "absl/status/statusor.h"
#include "libcache/base/parking_lot.h"
#include "libcache/cache.h"
#include "libcache/core/shard.h"
#include "libcache/pages/write_back_job.h"

namespace libcache::internal {

class Load;
class ReadLane;

enum class Goal : uint8_t { kRead, kWrite, kPinRead, kPinWrite, kPrefetch };

class Operation {
 public:
  class Listener {
   public:
    // From any thread, once the operation that reported kLoading can be stepped again.
    virtual void OnLoadsFinished() = 0;

   protected:
    ~Listener() = default;
  };

  enum class Progress { kFinished, kLoading, kBlocked };

  // Blocking calls.
  static absl::StatusOr<size_t> Copy(OpenFile& file, Goal goal, uint64_t offset,
                                     std::span<std::byte> buffer, Hint hint);
  static absl::Status Pin(OpenFile& file, Goal goal, uint64_t page, Hint hint, PinnedPage& pinned);

  // `buffer` is only read by a write, and is null for pins and prefetches.
  Operation(OpenFile& file, Goal goal, uint64_t offset, uint64_t length, std::byte* buffer,
            Hint hint);
  Operation(OpenFile& file, Goal goal, uint64_t page, Hint hint);

  // Without this, loads use the calling thread's lane, and may block in a store.
  void Detach(ReadLane& lane, Listener* listener);

  Progress Step();
  Topic blocked_on() const { return *blocked_; }
  // Steps and reaps until it has finished or is blocked.
  Blocked Proceed();
  // Also parks, until it has finished.
  void Finish();

  const absl::Status& status() const { return status_; }
  size_t bytes() const { return status_.ok() ? end_ - offset_ : 0; }
  const PinnedPage& pinned() const { return pinned_; }

  // For this operation's loads, from whichever thread reaps them.
  void CopyOut(uint64_t from, std::span<const std::byte> bytes) const;
  void OnHeldFrameFilled(FrameId frame);
  void OnLoadFinished(const absl::Status& status);

 private:
  // kStop: an error is set, blocked_ is set, or a held load must arrive first.
  enum class Turn { kNextPage, kAgain, kStop };

  // The part of the request that lies in the current page.
  struct Slice {
    uint32_t start;
    std::span<std::byte> bytes;
  };

  void WalkPages();
  void NextPage();
  Turn VisitPage();
  Turn VisitUnderLock(Shard& shard, const Access& access);
  bool MayVisitPage();
  void CountHit(Shard& shard, FrameId frame, const Access& access);
  bool TryUse(FrameId frame, uint64_t key, bool under_lock);
  bool UseLatched(FrameId frame);
  Turn Miss(Shard& shard, const Access& access) ABSL_EXCLUSIVE_LOCKS_REQUIRED(shard.mutex());
  Turn OnNoVictim(Shard& shard) ABSL_EXCLUSIVE_LOCKS_REQUIRED(shard.mutex());
  Turn Fill(Shard& shard, FrameId frame) ABSL_EXCLUSIVE_LOCKS_REQUIRED(shard.mutex());
  void SendLoad();
  void Conclude();

  Turn Block(Topic topic);
  Turn Fail(absl::Status status);
  Access CurrentAccess() const;
  Slice CurrentSlice() const;
  uint64_t PageOffset() const;
  uint64_t WriteEnd() const;
  bool OverwritesPage() const;

  OpenFile& file_;
  Engine& engine_;
  const Goal goal_;
  const Hint hint_;
  std::byte* const buffer_;
  const uint64_t offset_;
  const uint64_t copy_end_;  // Constant, because loads read it from other threads.
  uint64_t end_;             // Less than copy_end_ if the file is shortened under a read.
  uint64_t page_;
  uint32_t request_pages_ = 0;

  // About the current page.
  bool counted_ = false;
  bool missed_ = false;
  bool served_by_load_ = false;
  uint32_t refusals_ = 0;
  uint32_t searches_for_victim_ = 0;
  bool stalled_ = false;

  Blocked blocked_;
  absl::Status status_;
  PinnedPage pinned_;
  std::optional<WriteBackJob> write_through_;

  ReadLane* lane_ = nullptr;
  Listener* listener_ = nullptr;
  bool may_block_ = true;
  Load* load_ = nullptr;  // Still taking pages.
  bool sent_loads_ = false;
  // Loads in flight, plus one while Step runs. Whoever takes it to zero moves the operation on.
  std::atomic<uint32_t> holds_ = 0;
  std::atomic<bool> load_failed_ = false;
  absl::Status load_error_;
};

}  // namespace libcache::internal
