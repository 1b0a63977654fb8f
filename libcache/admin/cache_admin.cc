#include "libcache/admin/cache_admin.h"

#include <algorithm>
#include <bit>

#include "absl/strings/str_cat.h"
#include "libcache/file/locked_shard.h"
#include "plugins/support/status_macros.h"

namespace libcache::internal {
namespace {

constexpr uint32_t kMinPageSize = 512;
constexpr uint32_t kMaxPageSize = 1 << 20;
constexpr uint32_t kEvictionsPerStep = 64;
// Shrinking waits for evicted pages to be written only while the stores make progress.
constexpr std::chrono::milliseconds kLongestWaitForProgress(100);
constexpr int kMostPackingPasses = 8;

// Whether it is being written, or is about to be. It cannot be moved until then.
bool IsInTransit(const Frame& frame) {
  constexpr uint64_t kLeaving = state::kEvicted | state::kDirty;
  const uint64_t word = frame.state.load();
  return (word & state::kWriting) != 0 || (word & kLeaving) == kLeaving;
}

uint64_t IdleBufferBytes(uint64_t capacity) {
  return std::clamp<uint64_t>(capacity / 16, 256 << 10, 16 << 20);
}

// Room to grow to all of memory costs nothing, except under a limit on address space.
uint64_t DefaultMaxCapacity(uint64_t capacity) {
  const uint64_t affordable = AddressSpaceLimit() / 8;
  return PhysicalMemory() <= affordable / 8 ? PhysicalMemory() : std::min(4 * capacity, affordable);
}

}  // namespace

absl::Status CacheAdmin::Validate(const Options& options) {
  if (!std::has_single_bit(options.page_size) || options.page_size < kMinPageSize ||
      options.page_size > kMaxPageSize) {
    return absl::InvalidArgumentError(absl::StrCat("the page size, ", options.page_size,
                                                   ", is not a power of two from 512 B to 1 MiB"));
  }
  if (options.capacity < options.page_size) {
    return absl::InvalidArgumentError(
        absl::StrCat("the capacity, ", options.capacity, " bytes, is less than one page"));
  }
  if (std::max(options.capacity, options.max_capacity) / options.page_size > Directory::kMaxPages) {
    return absl::InvalidArgumentError(absl::StrCat(
        "the capacity is more than ", Directory::kMaxPages, " pages; use larger pages"));
  }
  if (options.max_capacity != 0 && options.max_capacity < options.capacity) {
    return absl::InvalidArgumentError(
        absl::StrCat("max_capacity, ", options.max_capacity, " bytes, is less than the capacity"));
  }
  if (!(options.dirty_low >= 0 && options.dirty_low <= options.dirty_high &&
        options.dirty_high <= 1)) {
    return absl::InvalidArgumentError(
        "the watermarks must satisfy 0 <= dirty_low <= dirty_high <= 1");
  }
  return WaitRule::Validate(options.waiting);
}

absl::Status CacheAdmin::Start(const Options& options) {
  const uint64_t pages = options.capacity / options.page_size;
  {
    const MutexLock lock(mutex_);
    const uint64_t most =
        options.max_capacity != 0 ? options.max_capacity : DefaultMaxCapacity(options.capacity);
    absl::Status reserved =
        Reserve(pages, std::clamp(most / options.page_size, pages, Directory::kMaxPages));
    if (!reserved.ok() && options.max_capacity == 0) reserved = Reserve(pages, pages);
    RETURN_IF_ERROR(reserved);
    RETURN_IF_ERROR(Plan(pages));
    pages_.SetCapacity(pages);
    transfers_.SetIdleLimit(IdleBufferBytes(options.capacity));
  }
  return SetPolicy(options.policy);
}

absl::Status CacheAdmin::Reserve(uint64_t pages, uint64_t most_pages) {
  most_pages_ = most_pages;
  RETURN_IF_ERROR(pages_.pool().Reserve(most_pages));
  return pages_.directory().Reserve(pages, most_pages, pages_.pool().FramesFor(most_pages));
}

// Gets the memory and the policies ready for this capacity. Shards may grow to it from here on.
absl::Status CacheAdmin::Plan(uint64_t pages) {
  Directory& directory = pages_.directory();
  RETURN_IF_ERROR(directory.frames().Grow(pages_.pool().FramesFor(pages)));
  RETURN_IF_ERROR(pages_.pool().Commit(pages));
  RETURN_IF_ERROR(directory.GrowSlots(directory.ShareOf(0, pages)));
  RETURN_IF_ERROR(directory.table().Grow(pages));
  if (pages > pages_.capacity()) pages_.SetCapacity(pages);
  for (uint32_t i = 0; i < directory.shard_count(); ++i) {
    RETURN_IF_ERROR(directory.shard(i).Resize(directory.ShareOf(i, pages)));
  }
  return absl::OkStatus();
}

absl::Status CacheAdmin::Resize(uint64_t capacity_bytes) {
  const MutexLock lock(mutex_);
  const uint64_t shards = pages_.directory().shard_count();
  const uint64_t old_pages = pages_.capacity();
  uint64_t pages = capacity_bytes / pages_.page_size();
  if (pages < shards || pages > most_pages_) {
    return absl::InvalidArgumentError(
        absl::StrCat("cannot resize to ", capacity_bytes, " bytes: this cache can have from ",
                     shards * pages_.page_size(), " (a page per shard) to ",
                     most_pages_ * pages_.page_size(), " (its max_capacity)"));
  }
  absl::Status status = Plan(pages);
  if (!status.ok()) Plan(pages = old_pages).IgnoreError();  // Some shards may have grown.
  EvictDownTo(pages);
  if (pages < pages_.capacity()) ReleaseMemoryAbove(pages);
  transfers_.SetIdleLimit(IdleBufferBytes(pages * pages_.page_size()));
  writer_.Reconsider();
  return status;
}

// The capacity falls with the pages, or a miss would evict the whole excess itself. Pinned pages
// may keep a shard over its share, until later misses evict them.
void CacheAdmin::EvictDownTo(uint64_t pages) {
  Directory& directory = pages_.directory();
  for (uint32_t i = 0; i < directory.shard_count(); ++i) {
    const uint32_t share = directory.ShareOf(i, pages);
    LockedShard shard(pages_, directory.shard(i));
    for (uint32_t evicted = 1; shard.resident() > share && shard.EvictOne(); ++evicted) {
      shard.set_capacity(std::max(shard.resident(), share));
      if (evicted % kEvictionsPerStep == 0) shard.LetOthersIn();
    }
    shard.set_capacity(share);
  }
}

// Packing the pages into the first frames lets memory go back in whole huge pages.
void CacheAdmin::ReleaseMemoryAbove(uint64_t pages) {
  Directory& directory = pages_.directory();
  FramePool& pool = pages_.pool();
  const auto await = [&](const auto& progress) {
    writer_.Hurry();
    return pages_.waiting().WaitUntil(progress, Now() + kLongestWaitForProgress);
  };
  const uint64_t most_used = pages + directory.shard_count() + pool.ReserveFor(pages) / 2;
  for (uint64_t used = pool.used(); used > most_used; used = pool.used()) {
    if (!await([&] { return pool.used() < used; })) break;
  }
  pages_.SetCapacity(pages);
  for (uint32_t i = 0; i < directory.shard_count(); ++i) {
    LockedShard(pages_, directory.shard(i)).ReturnSpare();
  }
  for (int pass = 0; pass < kMostPackingPasses; ++pass) {
    const FrameId left = Pack(pages);
    if (left <= pool.limit() || !await([&] { return !IsInTransit(pages_.frames()[left]); })) break;
  }
  pool.ReleaseAfter(pages);
}

FrameId CacheAdmin::Pack(uint64_t pages) {
  Directory& directory = pages_.directory();
  FramePool& pool = pages_.pool();
  FrameId last_in_transit = kNoFrame;
  for (FrameId from = pool.last_used(); from > pages; --from) {
    const Frame& frame = pages_.frames()[from];
    if (IsInTransit(frame)) last_in_transit = std::max(last_in_transit, from);
    if ((frame.state.load() & state::kEvicted) != 0) continue;
    const uint64_t key = frame.key.load();
    LockedShard shard(pages_, directory.ShardOf(key));
    if (directory.table().Find(key) != from) continue;
    const FrameId to = pool.TakeAmongFirst(from > pool.limit() ? pool.limit() : pages);
    if (to == kNoFrame) break;
    if (!shard.TryMove(from, to)) shard.Free(to);
  }
  return last_in_transit;
}

absl::Status CacheAdmin::SetPolicy(const std::string& policy) {
  ASSIGN_OR_RETURN(const PolicySpec spec, PolicySpec::Parse(policy));
  const MutexLock lock(mutex_);
  RETURN_IF_ERROR(pages_.directory().SetPolicy(spec));
  const MutexLock name_lock(name_mutex_);
  policy_name_ = policy;
  return absl::OkStatus();
}

std::string CacheAdmin::policy() const {
  const MutexLock lock(name_mutex_);
  return policy_name_;
}

}  // namespace libcache::internal
