// When each page was last accessed, in memory that does not grow with the trace.
#pragma once

#include <cstdint>
#include <span>

#include "replay/store/cursors.h"
#include "replay/store/table.h"

namespace libcache::replay {

using Time = uint32_t;

// Each access takes the next time of a fixed window. The algorithms on top mark some past times,
// and only ever compare a page's time with those marks. So when the window is used up, time can be
// renumbered with the marks side by side at its start, and no answer changes.
struct Timeline {
  static constexpr Time kNever = 0;
  static constexpr Time kFirstMark = 2;  // Time 1 stands for all that came before the first mark.

  // There may be a mark per page. Renumbering leaves room for `spare_per_page` accesses per page.
  Timeline(const Workspace& workspace, uint32_t pages, uint32_t spare_per_page);

  bool HasRoomFor(const PageRun& run) const { return run.pages <= window - now; }

  // Gives the run's pages their times. Calls visit(since, now, pages) for each streak of them whose
  // previous times are consecutive from `since`, and within one aligned word of 64. Their new times
  // start at `now`. First accesses are left out.
  template <typename Visit>
  void ForEachStreak(const PageRun& run, const Visit& visit) {
    Time* page = &last_access[run.first_id];
    Time* const end = page + run.pages;
    Time time = now;
    now += run.pages;
    while (page != end) {
      const Time since = *page;
      const Time first = time;
      *page++ = time++;
      if (since == kNever) continue;
      for (Time next = since + 1; page != end && *page == next && next % 64 != 0; ++next) {
        *page++ = time++;
      }
      visit(since, first, time - first);
    }
  }

  // `marks` has a bit per time, and none for the latest access. Returns their number. They are then
  // at kFirstMark and up, with the latest access after them.
  uint32_t Renumber(std::span<const uint64_t> marks);

  Workspace workspace;
  Time window;  // A multiple of 64.
  Time now = kFirstMark + 1;
  Table<Time> last_access;
};

}  // namespace libcache::replay
