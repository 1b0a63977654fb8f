#include "libcache/pages/prefetch.h"

#include <algorithm>

#include "libcache/pages/engine.h"
#include "libcache/pages/operation.h"
#include "plugins/host/status_macros.h"

namespace libcache::internal {

absl::Status Prefetch(OpenFile& file, Range range) {
  ASSIGN_OR_RETURN(ReadLane * lane, file.engine().lanes.ForPrefetch());
  Operation operation(file, Goal::kPrefetch, range.offset, range.length, nullptr, Hint::kNone);
  operation.Detach(*lane, nullptr);
  operation.Finish();
  return operation.status();
}

void ReadAhead(OpenFile& file, uint64_t offset, uint64_t length, Hint hint) {
  if (length == 0) return;
  Engine& engine = file.engine();
  const uint64_t first = offset >> engine.page_shift;
  const uint64_t end = ((offset + length - 1) >> engine.page_shift) + 1;
  OpenFile::Stream& stream = file.stream(ThreadIndex());
  const uint64_t expected = stream.next_page.exchange(end, std::memory_order_relaxed);
  // A read that is not page-aligned continues in the page where the last one ended.
  if (first != expected && first + 1 != expected)
    return stream.prefetched_to.store(0, std::memory_order_relaxed);
  if (end == expected) return;

  // A window that is large for the cache would evict itself before it is read.
  const uint64_t window =
      std::min(std::max<uint64_t>(file.options().read_ahead >> engine.page_shift, 1),
               engine.capacity_pages() / 16);
  const uint64_t from = std::max(end, stream.prefetched_to.load(std::memory_order_relaxed));
  if (window == 0 || from - end > window / 2) return;
  const absl::StatusOr<ReadLane*> lane = engine.lanes.ForPrefetch();
  if (!lane.ok()) return;  // The reads themselves will still be tried.
  stream.prefetched_to.store(end + window, std::memory_order_relaxed);
  Operation operation(file, Goal::kPrefetch, from << engine.page_shift,
                      (end + window - from) << engine.page_shift, nullptr, hint);
  operation.Detach(**lane, nullptr);
  operation.Step();
  (*lane)->lane().Submit();
}

}  // namespace libcache::internal
