// Has a stream's pages leave in the runs in which they came. Were they picked one by one, those
// that stay would cut its next pass into scraps that each cost a transfer, and the frames of
// neighbours would be scattered.
#pragma once

#include <cstdint>

#include "libcache/policy.h"
#include "plugins/adaptive/lru_bound.h"
#include "plugins/adaptive/page_queues.h"
#include "plugins/support/page_key.h"

namespace libcache::adaptive {

// `misses` is the number that are expected in a row, this one included.
class VictimRuns {
 public:
  // In a small cache a run would be too coarse.
  static uint32_t MissesFrom(uint64_t key, uint32_t capacity) {
    return capacity < 16 * kShardRunPages ? 1 : kShardRunPages - key % kShardRunPages;
  }

  // The page that was filed right after the last victim, if the run goes on. Otherwise kNoSlot.
  Slot Continue(uint32_t misses, const PageQueues& pages, const LruBound& bound) {
    if (misses != left_) return kNoSlot;
    const Slot next = next_ != kNoSlot ? next_ : pages.Newest(page_class_);
    const bool follows = next != kNoSlot && pages.QueueOf(next) == page_class_ &&
                         pages[next].filed == filed_ + 1 && bound.Allows(pages[next].filed, 1);
    return follows ? Choose(next, misses, pages) : kNoSlot;
  }

  // Goes back from the worst page to the one that has as much of its run ahead as the miss has.
  Slot Begin(PolicyHost auto& host, Slot worst, uint32_t misses, const PageQueues& pages,
             const LruBound& bound) {
    for (uint64_t back = misses > 1 ? (host.Key(worst) + misses) % kShardRunPages : 0; back > 0;
         --back) {
      const Slot older = pages[worst].older;
      if (older == kNoSlot || pages[older].filed + 1 != pages[worst].filed ||
          !bound.Allows(pages[older].filed, misses)) {
        break;
      }
      worst = older;
    }
    return Choose(worst, misses, pages);
  }

  // When a page leaves in any other way, since it may be the next one.
  void End() { left_ = 0; }

 private:
  Slot Choose(Slot victim, uint32_t misses, const PageQueues& pages) {
    left_ = misses - 1;
    next_ = pages[victim].newer;
    filed_ = pages[victim].filed;
    page_class_ = pages[victim].page_class;
    return victim;
  }

  uint32_t left_ = 0;
  Slot next_ = kNoSlot;
  Stamp filed_ = 0;
  PageClass page_class_ = 0;
};

}  // namespace libcache::adaptive
