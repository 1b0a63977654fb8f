// The parts of one page cache, wired together. docs/architecture.md is the map.
//
// Lock order: a file's admin lock, the engine's, the layout lock, a shard's, the staging area's,
// and then the leaves (buffer pools, rings, the parking lot).
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "libcache/base/bell.h"
#include "libcache/base/counters.h"
#include "libcache/base/parking_lot.h"
#include "libcache/base/region.h"
#include "libcache/cache.h"
#include "libcache/core/directory.h"
#include "libcache/io/lane.h"
#include "libcache/pages/cleaner.h"
#include "libcache/pages/dirty_map.h"
#include "libcache/pages/file_table.h"
#include "libcache/pages/janitor.h"
#include "libcache/pages/page_tenant.h"
#include "libcache/pages/shared_lanes.h"
#include "libcache/pages/staging_area.h"
#include "libcache/pages/writer.h"
#include "libcache/watch/watch.h"

namespace libcache::internal {

class Engine {
 public:
  static absl::StatusOr<std::shared_ptr<Engine>> Create(const Options& options);

  explicit Engine(const Options& options);
  ~Engine();

  absl::Status Resize(uint64_t capacity_bytes);
  absl::Status SetPolicy(const std::string& policy);
  Stats stats() const;
  uint64_t capacity_pages() const { return capacity_.load(); }

  Frames& frames() { return directory.frames(); }
  std::byte* DataOf(FrameId frame) const { return arena_.data() + size_t{frame} * page_size; }
  uint64_t KeyIn(FrameId frame) { return frames()[frame].key.load(std::memory_order_relaxed); }
  PageTenant& TenantOf(const Shard& shard) { return tenants_[shard.index()]; }

  // Every counted access but the quick hits of hit_path.h passes through one of these two, with no
  // lock held.
  void NoteHit(Shard& shard, FrameId frame, const Access& access) {
    counters.Add(access.write != 0 ? Counter::kWriteHits : Counter::kReadHits);
    shard.NoteHit(frame, access, ThreadIndex());
    Sample(access);
  }
  void NoteMiss(const Access& access) {
    counters.Add(access.write != 0 ? Counter::kWriteMisses : Counter::kReadMisses);
    Sample(access);
  }
  // Prefetches come here too, whether or not they find their page.
  void Sample(const Access& access, bool prefetch = false) {
    if (taps.Wants(access.key)) [[unlikely]] {
      taps.Note(access, prefetch);
    }
  }

  void MarkDirty(FrameId frame) {
    if (dirty.Set(frame) == cleaner.low_watermark() + 1) writer_bell_.Ring();
  }
  void Unpin(FrameId frame, PinCell* cell) {
    if (frames().Unpin(frame, cell)) [[unlikely]] {
      parking.WakePage(KeyIn(frame));
    }
  }
  void Unlatch(FrameId frame) {
    const uint64_t key = KeyIn(frame);
    frames()[frame].Unlatch();
    parking.WakePage(key);
  }

 private:
  Region arena_;
  Bell writer_bell_;
  Bell janitor_bell_;

 public:
  const uint32_t page_size;
  const int page_shift;
  const WaitRule wait_rule;
  Counters counters;
  Taps taps;
  Watch watch;
  Directory directory;
  ParkingLot parking;
  DirtyMap dirty;
  Cleaner cleaner;
  StagingArea staging;
  FileTable files;
  // Held to move pages between frames, and to scan the frames without missing one that moves.
  Mutex layout_mutex;
  IoContext io;
  Janitor janitor;
  SharedLanes lanes;

 private:
  absl::Status Start(const Options& options);
  absl::Status ReserveAddressSpace(uint64_t pages) ABSL_EXCLUSIVE_LOCKS_REQUIRED(admin_mutex_);
  absl::Status SetCapacity(uint64_t pages) ABSL_EXCLUSIVE_LOCKS_REQUIRED(admin_mutex_);
  void EvictExcess(Shard& shard);
  void ReleaseFramesFrom(uint64_t first_unused);

  std::vector<PageTenant> tenants_;
  Mutex admin_mutex_;  // Resize and SetPolicy take turns.
  uint64_t page_limit_ ABSL_GUARDED_BY(admin_mutex_) = 0;
  std::atomic<uint64_t> capacity_ = 0;
  mutable Mutex name_mutex_;
  std::string policy_name_ ABSL_GUARDED_BY(name_mutex_);
  Writer writer_;
};

}  // namespace libcache::internal
