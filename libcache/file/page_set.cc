#include "libcache/file/page_set.h"

#include <algorithm>

namespace libcache::internal {
namespace {

constexpr uint32_t kPagesScannedPerStep = 1024;

uint64_t RoughCount(Pages& pages, OpenFile& file, PageSet::Which which) {
  uint64_t count = 0;
  if (which == PageSet::Which::kAll) {
    for (uint32_t i = file.NextEntered(0); i < pages.directory().shard_count();
         i = file.NextEntered(i + 1)) {
      count += file.ListsIn(i).size();
    }
  } else {
    for (size_t list = 1; list < kPageLists; ++list) {
      count += file.CountOf(static_cast<PageList>(list)).load();
    }
  }
  return count;
}

// Newest first, so that pages that arrive meanwhile do not prolong it.
void ScanShard(Pages& pages, OpenFile& file, uint32_t index, PageSet::Which which, PageScan& scan) {
  const Frames& frames = pages.frames();
  const PageLists& lists = file.ListsIn(index);
  LockedShard shard(pages, pages.directory().shard(index));
  shard.Register(scan);
  uint32_t scanned = 0;
  for (size_t i = which == PageSet::Which::kAll ? 0 : 1; i < kPageLists; ++i) {
    const auto list = static_cast<PageList>(i);
    for (scan.next = lists.Newest(frames, list); scan.next != kNoFrame;) {
      scan.Record(file.PageOf(frames[scan.next].key.load(std::memory_order_relaxed)));
      scan.next = lists.Before(frames, list, scan.next);
      if (++scanned % kPagesScannedPerStep == 0) shard.LetOthersIn();
    }
  }
  shard.Unregister(scan);
}

}  // namespace

PageSet::PageSet(Pages& pages, OpenFile& file, PageRange range, Which which) : range_(range) {
  // A look-up costs about half as much as listing and sorting a page.
  if (range.size() <= kShardRunPages + 2 * RoughCount(pages, file, which)) return;
  std::deque<uint64_t>& found = found_.emplace();
  PageScan scan = {file, range, found};
  for (uint32_t i = file.NextEntered(0); i < pages.directory().shard_count();
       i = file.NextEntered(i + 1)) {
    ScanShard(pages, file, i, which, scan);
  }
  if (scan.out_of_memory) {
    found_.reset();  // Slow, but still right.
    return;
  }
  std::sort(found.begin(), found.end());
  found.erase(std::unique(found.begin(), found.end()), found.end());
}

}  // namespace libcache::internal
