// Finds the filed page that is worth least, without looking at more than a few.
#pragma once

#include <array>
#include <bitset>
#include <cstdint>

#include "plugins/adaptive/filing_clock.h"
#include "plugins/adaptive/lru_guard.h"
#include "plugins/adaptive/page_queues.h"
#include "plugins/adaptive/reuse_model.h"
#include "plugins/adaptive/tournament.h"

namespace libcache::adaptive {

// Within a class, worth depends on age alone, so the worst page is the oldest or the one in the
// valley of the class's curve, where the queue's cursor is kept. Tournaments compare the classes.
//
// Hits and the passing of time leave scores stale. One that is too low is corrected when it wins,
// and one that is too high when its class's turn comes.
class Ranking {
 public:
  // What a ranking is made from.
  struct View {
    PageQueues& pages;
    ReuseModel& model;
    const LruGuard& guard;
    const FilingClock& clock;

    uint32_t AgeOf(Slot slot) const { return clock.AgeOf(pages[slot].filed); }
  };

  // kNoSlot if no page is filed.
  Slot Worst(const View& view) {
    while (!by_worth_.empty()) {
      const PageClass page_class = by_worth_.winner();
      const Candidate worst = WorstOf(page_class, view);
      by_worth_.Set(page_class, worst.score);
      if (worst.slot != kNoSlot && by_worth_.winner() == page_class) return worst.slot;
    }
    return kNoSlot;
  }

  // A page of little worth that LRU has dropped or, failing that, the oldest of all.
  Slot WorstOutsideLru(const View& view) {
    while (!by_safety_.empty()) {
      const PageClass page_class = by_safety_.winner();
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

  // A miss's share of the upkeep: one class is scored again, and now and then one is learned again.
  void Maintain(const View& view) {
    if (active_count_ == 0) return;
    if (++scoring_turn_ >= active_count_) scoring_turn_ = 0;
    SeekValley(active_[scoring_turn_], view);
    Rescore(active_[scoring_turn_], view);
    if (++misses_ % kMissesPerLesson != 0) return;
    view.model.Pass(kMissesPerLesson / capacity_);
    if (++learning_turn_ >= active_count_) learning_turn_ = 0;
    Learn(active_[learning_turn_], view);
  }

  void Resize(uint32_t capacity) { capacity_ = static_cast<float>(capacity); }

 private:
  static constexpr uint32_t kMissesPerLesson = 32;
  static constexpr uint32_t kCursorSteps = 4;

  struct Candidate {
    Slot slot = kNoSlot;
    uint64_t score = Tournament::kAbsent;
  };

  Candidate WorstOf(PageClass page_class, const View& view) const {
    const Slot oldest = view.pages.Oldest(page_class);
    if (oldest == kNoSlot) return {};
    const Candidate old = {oldest, view.model.WorthAt(page_class, view.AgeOf(oldest))};
    const Slot cursor = view.pages.Cursor(page_class);
    if (cursor == kNoSlot) return old;
    const Candidate low = {cursor, view.model.WorthAt(page_class, view.AgeOf(cursor))};
    return low.score < old.score ? low : old;
  }

  static Candidate SafestOf(PageClass page_class, const View& view) {
    const Slot oldest = view.pages.Oldest(page_class);
    if (oldest == kNoSlot) return {};
    const Stamp filed = view.pages[oldest].filed;
    if (view.guard.Holds(filed)) return {oldest, UINT16_MAX + view.clock.Unwrap(filed)};
    return {oldest, view.model.WorthAt(page_class, view.AgeOf(oldest))};
  }

  void Rescore(PageClass page_class, const View& view) {
    by_worth_.Set(page_class, WorstOf(page_class, view).score);
    by_safety_.Set(page_class, SafestOf(page_class, view).score);
  }

  void Learn(PageClass page_class, const View& view) {
    view.model.Learn(page_class);
    const Slot oldest = view.pages.Oldest(page_class);
    valleys_[page_class] =
        oldest != kNoSlot ? view.model.Valley(page_class, view.AgeOf(oldest)) : 0;
  }

  // Moves the cursor towards the newest page that has reached the valley's age.
  void SeekValley(PageClass page_class, const View& view) const {
    const uint32_t valley = valleys_[page_class];
    Slot cursor = valley == 0 ? view.pages.Newest(page_class) : view.pages.Cursor(page_class);
    for (uint32_t steps = kCursorSteps; valley != 0 && steps > 0; --steps) {
      const Slot newer =
          cursor != kNoSlot ? view.pages[cursor].newer : view.pages.Oldest(page_class);
      if (newer != kNoSlot && view.AgeOf(newer) >= valley) {
        cursor = newer;
      } else if (cursor != kNoSlot && view.AgeOf(cursor) < valley) {
        cursor = view.pages[cursor].older;
      } else {
        break;
      }
    }
    view.pages.SetCursor(page_class, cursor);
  }

  Tournament by_worth_;
  Tournament by_safety_;
  std::array<uint32_t, kClasses> valleys_ = {};
  // The classes that ever had a page. A workload seldom uses half of them.
  std::array<PageClass, kClasses> active_ = {};
  std::bitset<kClasses> is_active_;
  uint32_t active_count_ = 0;
  uint32_t scoring_turn_ = 0;
  uint32_t learning_turn_ = 0;
  uint32_t misses_ = 0;
  float capacity_ = 1;
};

}  // namespace libcache::adaptive
