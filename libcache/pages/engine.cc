#include "libcache/pages/engine.h"

#include <algorithm>
#include <bit>

#include "absl/strings/str_cat.h"
#include "plugins/host/status_macros.h"

namespace libcache::internal {
namespace {

constexpr uint32_t kMinPageSize = 512;
constexpr uint32_t kMaxPageSize = 1 << 20;
constexpr uint64_t kMinStagingBytes = uint64_t{1} << 20;
constexpr uint64_t kMaxStagingBytes = uint64_t{8} << 20;
constexpr uint32_t kEvictionsPerLock = 64;

absl::Status ValidateOptions(const Options& options) {
  if (!std::has_single_bit(options.page_size) || options.page_size < kMinPageSize ||
      options.page_size > kMaxPageSize) {
    return absl::InvalidArgumentError(absl::StrCat("the page size, ", options.page_size,
                                                   ", is not a power of two from 512 B to 1 MiB"));
  }
  if (options.capacity < options.page_size) {
    return absl::InvalidArgumentError(
        absl::StrCat("the capacity, ", options.capacity, " bytes, is less than one page"));
  }
  if (options.capacity / options.page_size > Directory::kMaxFrames) {
    return absl::InvalidArgumentError(absl::StrCat(
        "the capacity is more than ", Directory::kMaxFrames, " pages; use larger pages"));
  }
  if (!(options.dirty_low >= 0 && options.dirty_low <= options.dirty_high &&
        options.dirty_high <= 1)) {
    return absl::InvalidArgumentError(
        "the watermarks must satisfy 0 <= dirty_low <= dirty_high <= 1");
  }
  return WaitRule::Validate(options.waiting);
}

}  // namespace

absl::StatusOr<std::shared_ptr<Engine>> Engine::Create(const Options& options) {
  RETURN_IF_ERROR(ValidateOptions(options));
  auto engine = std::make_shared<Engine>(options);
  RETURN_IF_ERROR(engine->Start(options));
  return engine;
}

Engine::Engine(const Options& options)
    : page_size(options.page_size),
      page_shift(std::countr_zero(page_size)),
      wait_rule(options.waiting),
      taps(options.seed, counters),
      watch({taps, counters, options.seed}),
      directory(Sharding(options.capacity >> page_shift, options.shards), options.seed, counters,
                wait_rule),
      parking(wait_rule, janitor_bell_),
      cleaner(*this, options.dirty_low, options.dirty_high),
      staging(page_size, wait_rule, writer_bell_),
      io(page_size, options.io_uring, counters, wait_rule),
      janitor(parking, janitor_bell_),
      lanes(*this),
      tenants_(directory.shard_count(), PageTenant(*this)),
      writer_(*this, writer_bell_) {}

Engine::~Engine() { janitor.Stop(); }

absl::Status Engine::Start(const Options& options) {
  {
    const MutexLock lock(admin_mutex_);
    RETURN_IF_ERROR(ReserveAddressSpace(options.capacity >> page_shift));
    RETURN_IF_ERROR(SetCapacity(options.capacity >> page_shift));
  }
  RETURN_IF_ERROR(SetPolicy(options.policy));
  const uint64_t staging_bytes =
      std::clamp(options.capacity / 16, kMinStagingBytes, kMaxStagingBytes);
  RETURN_IF_ERROR(
      staging.Allocate(std::max<uint64_t>(staging_bytes >> page_shift, 4), tenants_.size()));
  RETURN_IF_ERROR(files.Reserve());
  RETURN_IF_ERROR(janitor.Start());
  return writer_.Start();
}

// Room to grow to all of memory costs nothing, except under a limit on address space.
absl::Status Engine::ReserveAddressSpace(uint64_t pages) {
  const auto reserve = [&](uint64_t limit) -> absl::Status {
    const uint64_t frame_limit = directory.FramesFor(limit);
    ASSIGN_OR_RETURN(arena_, Region::Reserve(frame_limit << page_shift));
    RETURN_IF_ERROR(dirty.Reserve(frame_limit));
    return directory.Reserve(limit);
  };
  page_limit_ = std::clamp<uint64_t>(PhysicalMemory() >> page_shift, pages, Directory::kMaxFrames);
  if (reserve(page_limit_).ok()) return absl::OkStatus();
  arena_ = Region();
  page_limit_ = pages;
  return reserve(pages);
}

absl::Status Engine::SetCapacity(uint64_t pages) {
  RETURN_IF_ERROR(arena_.Commit(directory.FramesFor(pages) << page_shift));
  RETURN_IF_ERROR(dirty.Grow(directory.FramesFor(pages)));
  RETURN_IF_ERROR(directory.SetCapacity(pages));
  capacity_.store(pages);
  cleaner.SetCapacity(pages);
  writer_bell_.Ring();
  return absl::OkStatus();
}

absl::Status Engine::Resize(uint64_t capacity_bytes) {
  const MutexLock lock(admin_mutex_);
  const uint64_t pages = capacity_bytes >> page_shift;
  if (pages < directory.shard_count() || pages > page_limit_) {
    return absl::InvalidArgumentError(
        absl::StrCat("cannot resize to ", capacity_bytes, " bytes: this cache can have from ",
                     uint64_t{directory.shard_count()} << page_shift, " (a page per shard) to ",
                     page_limit_ << page_shift));
  }
  const uint64_t old_pages = capacity_.load();
  if (absl::Status status = SetCapacity(pages); !status.ok()) {
    SetCapacity(old_pages).IgnoreError();  // Some shards may have grown.
    return status;
  }
  for (uint32_t i = 0; i < directory.shard_count(); ++i) EvictExcess(directory.shard(i));
  if (pages < old_pages) ReleaseFramesFrom(directory.FramesFor(pages));
  return absl::OkStatus();
}

// Pinned pages may keep a shard over its share. Later misses evict those.
void Engine::EvictExcess(Shard& shard) {
  PageTenant& tenant = TenantOf(shard);
  bool more = true;
  const auto evict_some = [&]() -> Blocked {
    const MutexLock lock(shard.mutex());
    for (uint32_t i = 0; i < kEvictionsPerLock && more; ++i) {
      if (!tenant.Ready()) return Topic::kWriteBack;
      const bool over = shard.resident() > shard.capacity();
      if (over && shard.EvictOne(tenant)) continue;
      if (over && shard.met_brief_hold()) return Topic::kVictim;
      more = false;
    }
    return {};
  };
  while (more) parking.Drive(evict_some);
}

// Packing the pages into the first frames lets memory go back in whole huge pages.
void Engine::ReleaseFramesFrom(uint64_t first_unused) {
  std::vector<FrameId> stuck;
  for (uint32_t i = 0; i < directory.shard_count(); ++i) {
    Shard& shard = directory.shard(i);
    const MutexLock layout(layout_mutex);
    const MutexLock lock(shard.mutex());
    shard.Compact(TenantOf(shard), stuck);
  }
  stuck.push_back(directory.frame_count());
  std::sort(stuck.begin(), stuck.end());
  for (const FrameId kept : stuck) {
    if (kept < first_unused) continue;
    arena_.Discard(first_unused << page_shift, (kept - first_unused) << page_shift);
    first_unused = kept + 1;
  }
}

absl::Status Engine::SetPolicy(const std::string& policy) {
  ASSIGN_OR_RETURN(const PolicySpec spec, PolicySpec::Parse(policy));
  const MutexLock lock(admin_mutex_);
  RETURN_IF_ERROR(directory.SetPolicy(spec));
  const MutexLock name_lock(name_mutex_);
  policy_name_ = policy;
  return absl::OkStatus();
}

Stats Engine::stats() const {
  Stats stats = {.page_size = page_size,
                 .shards = directory.shard_count(),
                 .capacity_pages = capacity_.load(),
                 .dirty_pages = dirty.count(),
                 .writing_pages = staging.live_count(),
                 .read_hits = counters.Sum(Counter::kReadHits),
                 .read_misses = counters.Sum(Counter::kReadMisses),
                 .write_hits = counters.Sum(Counter::kWriteHits),
                 .write_misses = counters.Sum(Counter::kWriteMisses),
                 .prefetched_pages = counters.Sum(Counter::kPrefetchedPages),
                 .evictions = counters.Sum(Counter::kEvictions),
                 .device_reads = counters.Sum(Counter::kDeviceReads),
                 .device_writes = counters.Sum(Counter::kDeviceWrites),
                 .device_syncs = counters.Sum(Counter::kDeviceSyncs),
                 .bytes_read = counters.Sum(Counter::kBytesRead),
                 .bytes_written = counters.Sum(Counter::kBytesWritten),
                 .read_errors = counters.Sum(Counter::kReadErrors),
                 .write_errors = counters.Sum(Counter::kWriteErrors),
                 .sync_errors = counters.Sum(Counter::kSyncErrors),
                 .write_stalls = counters.Sum(Counter::kWriteStalls),
                 .dropped_hits = counters.Sum(Counter::kDroppedHits)};
  for (uint32_t i = 0; i < directory.shard_count(); ++i) {
    Shard& shard = directory.shard(i);
    const MutexLock lock(shard.mutex());
    stats.resident_pages += shard.resident();
    stats.policy_faults += shard.policy_faults();
  }
  watch.Describe(stats);
  const MutexLock lock(name_mutex_);
  stats.policy = policy_name_;
  return stats;
}

}  // namespace libcache::internal
