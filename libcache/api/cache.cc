#include "libcache/cache.h"

#include <new>

#include "libcache/admin/file_admin.h"
#include "libcache/api/cache_parts.h"
#include "libcache/api/handles.h"
#include "libcache/base/errors.h"
#include "plugins/support/status_macros.h"

namespace libcache {

absl::StatusOr<Cache> Cache::Create(const Options& options) try {
  RETURN_IF_ERROR(internal::CacheAdmin::Validate(options));
  std::shared_ptr<internal::CacheParts> parts(new internal::CacheParts(options), [](auto* last) {
    if (!last->pages.inherited()) delete last;
  });
  RETURN_IF_ERROR(parts->admin.Start(options));
  return Cache(std::move(parts));
} catch (const std::bad_alloc&) {
  return internal::SystemError(ENOMEM, "cannot create the cache");
}

absl::StatusOr<File> Cache::Open(const std::string& path, const FileOptions& options) {
  RETURN_IF_ERROR(parts_->CheckProcess());
  ASSIGN_OR_RETURN(auto file, parts_->files.Open(path, options));
  parts_->io.TryRing();
  return internal::Handles::Wrap(parts_, std::move(file));
}

absl::StatusOr<File> Cache::Open(std::shared_ptr<Store> store, const FileOptions& options) {
  RETURN_IF_ERROR(parts_->CheckProcess());
  ASSIGN_OR_RETURN(auto file, parts_->files.Open(std::move(store), options));
  return internal::Handles::Wrap(parts_, std::move(file));
}

absl::Status Cache::Flush() {
  RETURN_IF_ERROR(parts_->CheckProcess());
  return internal::FlushAll(parts_->requests, parts_->files);
}

absl::Status Cache::Resize(uint64_t capacity) {
  RETURN_IF_ERROR(parts_->CheckProcess());
  return parts_->admin.Resize(capacity);
}

absl::Status Cache::SetPolicy(const std::string& policy) {
  RETURN_IF_ERROR(parts_->CheckProcess());
  return parts_->admin.SetPolicy(policy);
}

absl::Status Cache::StartRecording(const std::string& path, const RecordingOptions& options) {
  RETURN_IF_ERROR(parts_->CheckProcess());
  return parts_->observers.StartRecording(path, options, stats());
}

absl::Status Cache::StopRecording() {
  RETURN_IF_ERROR(parts_->CheckProcess());
  return parts_->observers.StopRecording();
}

absl::Status Cache::StartAdvisor(const AdvisorOptions& options) {
  RETURN_IF_ERROR(parts_->CheckProcess());
  return parts_->observers.StartAdvisor(options, stats());
}

void Cache::StopAdvisor() {
  if (!parts_->pages.inherited()) parts_->observers.StopAdvisor();
}

Stats Cache::stats() const {
  using internal::Counter;
  internal::Pages& pages = parts_->pages;
  const auto sum = [&](Counter counter) { return parts_->counters.Sum(counter); };
  Stats stats = {.page_size = pages.page_size(),
                 .shards = pages.directory().shard_count(),
                 .capacity_pages = pages.capacity(),
                 .dirty_pages = pages.dirty().count(),
                 .read_hits = sum(Counter::kReadHits) + pages.frames().HitsInCells(),
                 .read_misses = sum(Counter::kReadMisses),
                 .write_hits = sum(Counter::kWriteHits),
                 .write_misses = sum(Counter::kWriteMisses),
                 .prefetched_pages = sum(Counter::kPrefetchedPages),
                 .evictions = sum(Counter::kEvictions),
                 .device_reads = sum(Counter::kDeviceReads),
                 .device_writes = sum(Counter::kDeviceWrites),
                 .device_syncs = sum(Counter::kDeviceSyncs),
                 .bytes_read = sum(Counter::kBytesRead),
                 .bytes_written = sum(Counter::kBytesWritten),
                 .read_errors = sum(Counter::kReadErrors),
                 .write_errors = sum(Counter::kWriteErrors),
                 .sync_errors = sum(Counter::kSyncErrors),
                 .write_stalls = sum(Counter::kWriteStalls),
                 .dropped_hits = sum(Counter::kDroppedHits)};
  if (pages.inherited()) return stats;
  for (uint32_t i = 0; i < stats.shards; ++i) {
    const internal::LockedShard shard(pages, pages.directory().shard(i));
    stats.resident_pages += shard.resident();
    stats.writing_pages += shard.writing();
    stats.policy_faults += shard.policy_faults();
  }
  parts_->observers.Describe(stats);
  stats.policy = parts_->admin.policy();
  return stats;
}

int ToErrno(const absl::Status& status) { return internal::ErrnoOf(status); }

}  // namespace libcache
