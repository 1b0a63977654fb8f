// The memory of pages, and which frames are free.
//
// Beyond the capacity there is a reserve, for evicted pages that a store is not yet done with.
// Beyond that there is an overdraft, for when stores that have stalled hold all the rest.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <span>

#include "absl/status/status.h"
#include "libcache/base/mutex.h"
#include "libcache/base/region.h"
#include "libcache/directory/frames.h"

namespace libcache::internal {

class FramePool {
 public:
  FramePool(uint32_t page_size, uint32_t shards, const WaitRule& rule)
      : page_size_(page_size), shards_(shards), mutex_(rule) {}

  uint64_t ReserveFor(uint64_t capacity) const;
  // The most frames that a cache of this many pages can have in use.
  uint64_t FramesFor(uint64_t capacity) const;

  absl::Status Reserve(uint64_t largest_capacity);
  // Makes the memory for this capacity usable. The frames must exist.
  absl::Status Commit(uint64_t capacity);
  void SetCapacity(uint64_t capacity);

  uint64_t page_size() const { return page_size_; }
  std::byte* DataOf(FrameId frame) const { return base_ + frame * page_size_; }
  std::byte* DataOf(uint64_t frame, uint32_t page_shift) const {
    return base_ + (frame << page_shift);
  }

  // The lowest free frame, which keeps neighbouring pages adjacent and the memory in use compact.
  // kNoFrame if the reserve, or with `overdraw` the overdraft, is used up.
  FrameId Take(bool overdraw = false);
  // kNoFrame unless one of the first `count` frames is free.
  FrameId TakeAmongFirst(uint64_t count);
  void Return(FrameId frame);
  // Gives the system the memory of the free frames after the first `count`.
  void ReleaseAfter(uint64_t count);

  uint64_t used() const { return used_.load(); }
  bool HasRoom(bool overdraw = false) const {
    return used() < (overdraw ? existing_ : limit_).load();
  }
  uint64_t reserve() const { return reserve_.load(std::memory_order_relaxed); }
  uint64_t limit() const { return limit_.load(); }
  uint64_t existing() const { return existing_.load(); }  // With the overdraft. It never falls.
  // Whether this part of the reserve is free.
  bool HasFree(uint32_t one_in) const { return used() + reserve() / one_in < limit(); }
  // How many evicted pages one store may have when frames are short. It falls as the overdraft is
  // used, so that each store that stalls leaves some for the next.
  uint64_t ShareOfOneStore() const;
  // No frame after this one was ever used.
  FrameId last_used() const { return last_used_.load(); }
  bool IsFree(FrameId frame);

 private:
  uint64_t LastResortFrames() const;
  FrameId TakeUpTo(uint64_t last) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  bool IsFreeLocked(FrameId frame) const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  std::byte* base_ = nullptr;  // Of frame 0, which lies before the memory.
  const uint64_t page_size_;
  const uint32_t shards_;
  Region memory_;
  std::atomic<uint64_t> reserve_ = 0;
  std::atomic<uint64_t> limit_ = 0;
  std::atomic<uint64_t> existing_ = 0;

  alignas(64) Mutex mutex_;
  std::atomic<uint64_t> used_ = 0;
  std::atomic<FrameId> last_used_ = kNoFrame;
  // A bit for each frame that was returned, and a bit for each word of those that is not zero.
  Region free_bits_ ABSL_GUARDED_BY(mutex_);
  Region free_words_ ABSL_GUARDED_BY(mutex_);
  uint64_t search_from_ ABSL_GUARDED_BY(mutex_) = 0;  // No earlier word of free_words_ has a bit.
};

// Calls visit(offset, memory) for each stretch of adjacent frames, in which one copy runs faster
// than several. The offset counts the bytes of the frames before it.
template <typename Visit>
void ForEachStretch(const FramePool& pool, std::span<const FrameId> frames, Visit visit) {
  for (size_t first = 0, end = 0; first < frames.size(); first = end) {
    for (end = first + 1; end < frames.size() && frames[end] == frames[end - 1] + 1;) ++end;
    visit(first * pool.page_size(),
          std::span(pool.DataOf(frames[first]), (end - first) * pool.page_size()));
  }
}

}  // namespace libcache::internal
