#include "replay/opt/timeline.h"

#include <algorithm>
#include <bit>

namespace libcache::replay {

Timeline::Timeline(const Workspace& memory, uint32_t pages, uint32_t spare_per_page)
    : workspace(memory),
      window(std::min<uint64_t>(uint64_t{pages} * (1 + spare_per_page) + 2 * PageRun::kMaxPages,
                                UINT32_MAX) /
             64 * 64),
      last_access(memory, pages) {}

uint32_t Timeline::Renumber(std::span<const uint64_t> marks) {
  Table<uint32_t> marks_before(workspace, marks.size());
  uint32_t count = 0;
  for (size_t word = 0; word < marks.size(); ++word) {
    marks_before[word] = count;
    count += std::popcount(marks[word]);
  }
  const Time latest = now - 1;
  for (Time& time : last_access.span()) {
    if (time == kNever) continue;
    const uint32_t marks_so_far =
        marks_before[time / 64] + std::popcount(marks[time / 64] << (63 - time % 64));
    time = kFirstMark - 1 + marks_so_far + (time == latest ? 1 : 0);
  }
  now = kFirstMark + count + 1;
  return count;
}

}  // namespace libcache::replay
