// The resident pages of `adaptive`: the window, and one queue for each class.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <vector>

#include "libcache/policy.h"
#include "plugins/adaptive/filing_clock.h"
#include "plugins/adaptive/page_class.h"

namespace libcache::adaptive {

inline constexpr uint32_t kWindow = kClasses;  // The queue after those of the classes.
inline constexpr uint32_t kQueues = kClasses + 1;

enum Cursor : uint8_t { kValley, kValleyOutsideLru };

// Links and history share 16 bytes, so a hit reads one cache line; SlotLists would take three.
struct Page {
  Slot older = kNoSlot;
  Slot newer = kNoSlot;
  Stamp filed = 0;
  PageClass page_class = 0;
  Frequency frequency : 13 = 0;
  uint16_t in_window : 1 = 0;
  uint16_t sampled : 1 = 0;
  uint16_t muted : 1 = 0;  // Only in the window.
};

// Each queue runs from oldest to newest, and kNoSlot lies beyond both ends. It also has cursors,
// which can be left on a page and fall back to the next older one when that page goes.
class PageQueues {
 public:
  explicit PageQueues(uint32_t slots) : pages_(slots), ends_(kQueues) {}

  void Grow(uint32_t slots) {
    if (slots <= pages_.size()) return;
    pages_.reserve(slots);  // Exactly: resize alone may double.
    pages_.resize(slots);
  }

  Page& operator[](Slot slot) { return pages_[slot]; }
  const Page& operator[](Slot slot) const { return pages_[slot]; }

  [[gnu::always_inline]] void Prefetch(Slot slot) const {
    __builtin_prefetch(&pages_[slot != kNoSlot ? slot : 0]);
  }

  uint32_t size() const { return window_size_ + filed_; }
  uint32_t window_size() const { return window_size_; }

  uint32_t QueueOf(Slot slot) const {
    return pages_[slot].in_window != 0 ? kWindow : pages_[slot].page_class;
  }
  Slot Oldest(uint32_t queue) const { return ends_[queue].oldest; }
  Slot Newest(uint32_t queue) const { return ends_[queue].newest; }
  Slot& CursorOf(uint32_t queue, Cursor cursor) { return ends_[queue].cursors[cursor]; }

  void PushToWindow(Slot slot) {
    pages_[slot].in_window = 1;
    Link(slot, ends_[kWindow]);
    ++window_size_;
  }

  void PushToClass(Slot slot) {
    pages_[slot].in_window = 0;
    Link(slot, ends_[pages_[slot].page_class]);
    ++filed_;
  }

  void RenewInWindow(Slot slot) {
    Unlink(slot, ends_[kWindow]);
    Link(slot, ends_[kWindow]);
  }

  void Remove(Slot slot) {
    const Page& page = pages_[slot];
    Ends& ends = ends_[QueueOf(slot)];
    for (Slot& cursor : ends.cursors) cursor = cursor == slot ? page.older : cursor;
    Unlink(slot, ends);
    --(page.in_window != 0 ? window_size_ : filed_);
  }

  const char* Check(uint32_t resident) const {
    uint64_t pages = 0;
    for (uint32_t queue = 0; queue < kQueues; ++queue) {
      const Ends& ends = ends_[queue];
      if (queue == kWindow && pages != filed_) return "the classes' size is wrong";
      auto cursors = std::count(ends.cursors.begin(), ends.cursors.end(), kNoSlot);
      Slot last = kNoSlot;
      for (Slot slot = ends.oldest; slot != kNoSlot; last = slot, slot = pages_[slot].newer) {
        if (++pages > resident) return "the queues hold too many pages";
        if (pages_[slot].older != last || QueueOf(slot) != queue) return "a link is broken";
        if (pages_[slot].muted != 0 && queue != kWindow) return "a muted page is filed";
        cursors += std::count(ends.cursors.begin(), ends.cursors.end(), slot);
      }
      if (last != ends.newest) return "a queue does not end at its newest page";
      if (cursors != std::ssize(ends.cursors)) return "a cursor is outside its queue";
    }
    return pages == resident && size() == resident ? nullptr : "the queues hold too few pages";
  }

 private:
  struct Ends {
    Slot oldest = kNoSlot;
    Slot newest = kNoSlot;
    std::array<Slot, 2> cursors = {kNoSlot, kNoSlot};
  };

  void Link(Slot slot, Ends& ends) {
    const Slot newest = ends.newest;
    pages_[slot].older = newest;
    pages_[slot].newer = kNoSlot;
    (newest != kNoSlot ? pages_[newest].newer : ends.oldest) = slot;
    ends.newest = slot;
  }

  void Unlink(Slot slot, Ends& ends) {
    const Slot older = pages_[slot].older;
    const Slot newer = pages_[slot].newer;
    (older != kNoSlot ? pages_[older].newer : ends.oldest) = newer;
    (newer != kNoSlot ? pages_[newer].older : ends.newest) = older;
  }

  std::vector<Page> pages_;
  std::vector<Ends> ends_;
  uint32_t window_size_ = 0;
  uint32_t filed_ = 0;
};

}  // namespace libcache::adaptive
