#include "libcache/file/pages.h"

#include <algorithm>
#include <bit>
#include <new>

#include "libcache/file/locked_shard.h"
#include "libcache/io/transfer_pool.h"

namespace libcache::internal {
namespace {

constexpr uint64_t kSmallestTransferLimit = 64 << 10;

}  // namespace

[[gnu::noinline]] void PageScan::Record(uint64_t page) try {
  if (range.Contains(page)) found.push_back(page);
} catch (const std::bad_alloc&) {
  out_of_memory = true;
}

Pages::Pages(const Options& options, Counters& counters, const WaitRule& rule)
    : directory_(Sharding(options.capacity / options.page_size, options.shards), options.seed,
                 counters, rule),
      pool_(options.page_size, directory_.shard_count(), rule),
      page_size_(options.page_size),
      rule_(rule),
      shard_states_(directory_.shard_count()),
      dirty_(options.dirty_low, options.dirty_high),
      waiting_(rule) {}

void Pages::SetCapacity(uint64_t pages) {
  capacity_.store(pages);
  const uint64_t transfer_bytes = std::clamp<uint64_t>(std::bit_floor(pages * page_size_ / 4),
                                                       kSmallestTransferLimit, kLargestTransfer);
  transfer_pages_.store(std::max<uint64_t>(transfer_bytes / page_size_, 1));
  pool_.SetCapacity(pages);
  dirty_.SetCapacity(pages);
  waiting_.Recheck();
}

// If the frame has changed hands by now, its page's waiters were woken then.
void Pages::Settle(const Frame& frame) {
  if (inherited()) return;
  const uint64_t key = frame.key.load();
  LockedShard shard(*this, directory_.ShardOf(key));
  if (const FrameId id = directory_.table().Find(key); id != kNoFrame) shard.Settle(id);
}

void Pages::AwaitShards(const OpenFile& file) {
  for (uint32_t i = file.NextEntered(0); i < directory_.shard_count();
       i = file.NextEntered(i + 1)) {
    const MutexLock lock(directory_.shard(i).mutex());
  }
}

bool Pages::HasUnwritten(OpenFile& file) {
  for (uint32_t i = file.NextEntered(0); i < directory_.shard_count();
       i = file.NextEntered(i + 1)) {
    const MutexLock lock(directory_.shard(i).mutex());
    for (size_t list = 1; list < kPageLists; ++list) {
      if (file.ListsIn(i).Oldest(static_cast<PageList>(list)) != kNoFrame) return true;
    }
  }
  return false;
}

}  // namespace libcache::internal
