// Finds the filed page that is worth least, without looking at more than a few.
#pragma once

#include <algorithm>
#include <array>
#include <bitset>
#include <cstdint>
#include <utility>

#include "plugins/adaptive/filing_clock.h"
#include "plugins/adaptive/lru_bound.h"
#include "plugins/adaptive/page_queues.h"
#include "plugins/adaptive/reuse_model.h"
#include "plugins/adaptive/tournament.h"

namespace libcache::adaptive {

// Within a class, worth depends on age alone, so the worst page is the oldest or the one in the
// valley of the class's curve, where a cursor is kept. A second cursor does the same among the
// pages that LRU has dropped. Tournaments compare the classes.
//
// Hits and the passing of time leave scores stale. One that is too low is corrected when it wins,
// and one that is too high when its class's turn comes.
class Ranking {
 public:
  // What a ranking is made from.
  struct View {
    PageQueues& pages;
    ReuseModel& model;
    const LruBound& bound;
    const FilingClock& clock;

    uint32_t AgeOf(Slot slot) const { return clock.AgeOf(pages[slot].filed); }
  };

  // kNoSlot if no page is filed.
  Slot Worst(const View& view) {
    while (!by_worth_.empty()) {
      const PageClass page_class = by_worth_.winner();
      const Candidate worst = WorstOf(page_class, kValley, view);
      by_worth_.Set(page_class, worst.score);
      if (worst.slot != kNoSlot && by_worth_.winner() == page_class) return worst.slot;
    }
    return kNoSlot;
  }

  // A page of little worth that LRU has dropped or, failing that, the oldest of all.
  Slot WorstOutsideLru(const View& view) {
    while (!by_safety_.empty()) {
      const PageClass page_class = by_safety_.winner();
      SeekValleyOutsideLru(page_class, view);
      const Candidate safest = SafestOf(page_class, view);
      by_safety_.Set(page_class, safest.score);
      if (safest.slot != kNoSlot && by_safety_.winner() == page_class) return safest.slot;
    }
    return kNoSlot;
  }

  void OnFile(Slot slot, const View& view) {
    const PageClass page_class = view.pages[slot].page_class;
    if (!is_active_[page_class]) [[unlikely]] {
      is_active_[page_class] = true;
      active_[active_count_++] = page_class;
      Learn(page_class, view);
    }
    SeekValley(page_class, view);
    if (view.pages.Oldest(page_class) == slot) Rescore(page_class, view);
  }

  void CountMiss() { ++misses_; }

  // A miss's share of the upkeep: classes take turns to be scored again, and to be learned again.
  void Maintain(const View& view) {
    if ((++calls_ & scoring_mask_) != 0 || active_count_ == 0) return;
    const PageClass page_class = NextActive(scoring_turn_);
    SeekValley(page_class, view);
    SeekValleyOutsideLru(page_class, view);
    Rescore(page_class, view);
    if (misses_ < misses_per_lesson_) return;
    calls_ = 0;
    view.model.Pass(static_cast<float>(std::exchange(misses_, 0)) / misses_per_turnover_);
    Learn(NextActive(learning_turn_), view);
  }

  // A small cache turns over sooner, so it must score and learn more often. A turnover of a tiny
  // one holds so little evidence that it counts for less.
  void Resize(uint32_t capacity) {
    scoring_mask_ = capacity < 4096 ? 0 : 1;
    misses_per_lesson_ = std::clamp(capacity / 128, 8U, 64U);
    misses_per_turnover_ = static_cast<float>(std::max(capacity, 1024U));
  }

 private:
  static constexpr uint32_t kCursorSteps = 4;

  struct Candidate {
    Slot slot = kNoSlot;
    uint64_t score = UINT64_MAX;
  };

  static Candidate WorstOf(PageClass page_class, Cursor which, const View& view) {
    const Slot oldest = view.pages.Oldest(page_class);
    if (oldest == kNoSlot) return {};
    const Candidate old = {oldest, view.model.WorthAt(page_class, view.AgeOf(oldest))};
    const Slot cursor = view.pages.CursorOf(page_class, which);
    if (cursor == kNoSlot) return old;
    const Candidate low = {cursor, view.model.WorthAt(page_class, view.AgeOf(cursor))};
    return low.score < old.score ? low : old;
  }

  static Candidate SafestOf(PageClass page_class, const View& view) {
    const Slot oldest = view.pages.Oldest(page_class);
    if (oldest == kNoSlot) return {};
    const Stamp filed = view.pages[oldest].filed;
    if (view.bound.Holds(filed)) return {oldest, UINT16_MAX + view.clock.Unwrap(filed)};
    return WorstOf(page_class, kValleyOutsideLru, view);
  }

  PageClass NextActive(uint32_t& turn) const {
    if (++turn >= active_count_) turn = 0;
    return active_[turn];
  }

  void Rescore(PageClass page_class, const View& view) {
    by_worth_.Set(page_class, WorstOf(page_class, kValley, view).score);
    by_safety_.Set(page_class, SafestOf(page_class, view).score);
  }

  void Learn(PageClass page_class, const View& view) {
    view.model.Learn(page_class);
    const Slot oldest = view.pages.Oldest(page_class);
    valleys_[page_class] =
        oldest != kNoSlot ? view.model.Valley(page_class, view.AgeOf(oldest)) : 0;
  }

  void SeekValley(PageClass page_class, const View& view) const {
    Seek(page_class, kValley, valleys_[page_class], view);
  }

  void SeekValleyOutsideLru(PageClass page_class, const View& view) const {
    const uint32_t dropped_by_lru = view.clock.AgeOf(view.bound.horizon() - 1);
    Seek(page_class, kValleyOutsideLru, std::max(valleys_[page_class], dropped_by_lru), view);
  }

  // Moves a cursor a few steps towards the newest page that has reached this age.
  static void Seek(PageClass page_class, Cursor which, uint32_t age, const View& view) {
    Slot& cursor = view.pages.CursorOf(page_class, which);
    if (age == 0) {
      cursor = view.pages.Newest(page_class);
      return;
    }
    for (uint32_t steps = kCursorSteps; steps > 0; --steps) {
      const Slot newer =
          cursor != kNoSlot ? view.pages[cursor].newer : view.pages.Oldest(page_class);
      if (newer != kNoSlot && view.AgeOf(newer) >= age) {
        cursor = newer;
      } else if (cursor != kNoSlot && view.AgeOf(cursor) < age) {
        cursor = view.pages[cursor].older;
      } else {
        // The next step forward will look at this page.
        if (newer != kNoSlot) view.pages.Prefetch(view.pages[newer].newer);
        return;
      }
    }
  }

  Tournament<uint32_t> by_worth_;
  Tournament<uint64_t> by_safety_;
  std::array<uint32_t, kClasses> valleys_ = {};
  // The classes that ever had a page. A workload seldom uses half of them.
  std::array<PageClass, kClasses> active_ = {};
  std::bitset<kClasses> is_active_;
  uint32_t active_count_ = 0;
  uint32_t scoring_turn_ = 0;
  uint32_t learning_turn_ = 0;
  uint32_t misses_ = 0;        // Since the last lesson.
  uint32_t calls_ = 0;         // Of Maintain, likewise.
  uint32_t scoring_mask_ = 0;  // Every miss, or every other.
  uint32_t misses_per_lesson_ = 1;
  float misses_per_turnover_ = 1;
};

}  // namespace libcache::adaptive
