// The pages that one file has in one shard, listed by what the store still needs of them. So work
// on a file costs by its own pages. Changes need the shard's lock.
//
//  W1. A page's current bytes are in its frame, or else in the store. It keeps its frame until the
//      store has them, or they are cut off or abandoned.
//  W2. A page has at most one read or write in flight, so writes land in order.
//  W3. A page is on the one list that its state names.
#pragma once

#include <array>
#include <atomic>
#include <cstdint>

#include "libcache/directory/frames.h"

namespace libcache::internal {

enum class PageList : uint8_t {
  kClean,
  kDirty,      // Written when too much of the cache is dirty.
  kRequested,  // Written at once.
  kEvicted,    // Written when its neighbours have had a moment to join it.
  kFailed,     // Written after a pause.
  kBusy,       // Being written, or waiting for its latch.
};
inline constexpr size_t kPageLists = 6;

constexpr PageList ListOf(uint64_t word) {
  if ((word & (state::kWriting | state::kDeferred)) != 0) return PageList::kBusy;
  if ((word & state::kDirty) == 0) return PageList::kClean;
  if ((word & state::kRequested) != 0) return PageList::kRequested;
  if ((word & state::kFailed) != 0) return PageList::kFailed;
  return (word & state::kEvicted) != 0 ? PageList::kEvicted : PageList::kDirty;
}

// Whether its pages count towards the watermarks.
constexpr bool CountsAsDirty(PageList list) {
  return list == PageList::kDirty || list == PageList::kRequested || list == PageList::kFailed;
}

// Whether the page is in its store's Backlog::evicted_pages.
constexpr bool IsLeaving(uint64_t word) {
  return (word & (state::kEvicted | state::kFailed)) == state::kEvicted;
}

// Each list is a circle, oldest first.
class PageLists {
 public:
  // These two may be read without the lock, as hints.
  FrameId Oldest(PageList list) const { return HeadOf(list).load(std::memory_order_relaxed); }
  uint32_t size() const { return size_.load(std::memory_order_relaxed); }

  void Add(const Frames& frames, PageList list, FrameId id) {
    size_.store(size() + 1, std::memory_order_relaxed);
    Frame& frame = frames[id];
    const FrameId oldest = Oldest(list);
    if (oldest == kNoFrame) {
      frame.previous_in_file = frame.next_in_file = id;
      return HeadOf(list).store(id, std::memory_order_relaxed);
    }
    frame.next_in_file = oldest;
    frame.previous_in_file = frames[oldest].previous_in_file;
    frames[frame.previous_in_file].next_in_file = frames[oldest].previous_in_file = id;
  }

  void Remove(const Frames& frames, PageList list, FrameId id) {
    size_.store(size() - 1, std::memory_order_relaxed);
    const FrameId previous = frames[id].previous_in_file;
    const FrameId next = frames[id].next_in_file;
    frames[previous].next_in_file = next;
    frames[next].previous_in_file = previous;
    if (Oldest(list) == id)
      HeadOf(list).store(next != id ? next : kNoFrame, std::memory_order_relaxed);
  }

  // Both return kNoFrame if there is none.
  FrameId Newest(const Frames& frames, PageList list) const {
    return Oldest(list) != kNoFrame ? frames[Oldest(list)].previous_in_file : kNoFrame;
  }
  FrameId Before(const Frames& frames, PageList list, FrameId id) const {
    return id != Oldest(list) ? frames[id].previous_in_file : kNoFrame;
  }

 private:
  std::atomic<FrameId>& HeadOf(PageList list) const { return heads_[static_cast<size_t>(list)]; }

  mutable std::array<std::atomic<FrameId>, kPageLists> heads_ = {};
  std::atomic<uint32_t> size_ = 0;
};

}  // namespace libcache::internal
