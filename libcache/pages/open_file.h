// The cache's state for one file.
#pragma once

#include <array>
#include <atomic>
#include <cstdint>
#include <memory>

#include "absl/status/status.h"
#include "libcache/base/mutex.h"
#include "libcache/cache.h"
#include "libcache/io/device.h"
#include "libcache/pages/extent_map.h"
#include "libcache/pages/file_size.h"
#include "libcache/pages/key_range.h"

namespace libcache::internal {

// Counts a file's reads in flight, in two generations, so that a thread can wait for those that
// have begun without waiting for later ones.
class ReadsInFlight {
 public:
  // Under a shard's lock. Pass the result to End.
  uint32_t Begin() {
    const uint32_t generation = generation_.load();
    counts_[generation].fetch_add(1);
    return generation;
  }
  void End(uint32_t generation) { counts_[generation].fetch_sub(1); }

  uint32_t StartGeneration() { return generation_.fetch_xor(1); }
  bool Drained(uint32_t generation) const { return counts_[generation].load() == 0; }

 private:
  std::atomic<uint32_t> generation_ = 0;
  std::array<std::atomic<uint32_t>, 2> counts_ = {};
};

// The staging area's notes on a file. They change under its lock.
struct WriteHealth {
  std::atomic<uint32_t> stranded_pages = 0;
  uint64_t failures = 0;
  absl::Status last_failure;
};

class OpenFile {
 public:
  OpenFile(std::shared_ptr<Engine> engine, uint32_t id, std::shared_ptr<Device> device,
           const FileOptions& options, ExtentMap extents, uint64_t bytes);

  Engine& engine() const { return *engine_; }
  uint32_t id() const { return id_; }
  const std::string& name() const { return traits_.name; }
  const Device::Traits& traits() const { return traits_; }
  const FileOptions& options() const { return options_; }
  const ExtentMap& extents() const { return extents_; }
  FileSize& size() { return size_; }

  uint64_t KeyOf(uint64_t page) const { return first_key_ + page; }
  uint64_t OffsetOf(uint64_t key) const { return (key - first_key_) << page_shift_; }
  KeyRange KeysOf(Range range) const;

  // How much of the page lies within the file. 0 once it is closed.
  uint32_t BytesInPage(uint64_t page) const {
    const uint64_t bytes = size_.readable_bytes();
    const uint64_t whole_pages = bytes >> page_shift_;
    if (page < whole_pages) [[likely]] {
      return uint32_t{1} << page_shift_;
    }
    return page == whole_pages ? bytes - (page << page_shift_) : 0;
  }

  absl::Status CheckWrite(uint64_t offset, uint64_t length) const;
  absl::Status ClosedError() const;

  // Valid while a read or sync is in flight, a page is staged, or the admin lock is held on an open
  // file.
  Device& device() const { return *raw_device_; }
  // Bytes in the store. It lags behind size() until the pages that extended the file are written.
  uint64_t stored_size() const { return stored_size_.load(); }
  void NoteStoredTo(uint64_t end);
  ReadsInFlight& reads() { return reads_; }
  WriteHealth& health() { return health_; }

  absl::Status WriteBack(Range range);
  absl::Status Flush(Range range);
  absl::Status Invalidate(Range range);
  absl::Status Truncate(uint64_t new_size);
  absl::Status Close();
  // Closes, whatever is lost.
  void Abandon();
  bool detached();

  // Where each thread's last read ended, and how far ahead of it pages were asked for.
  struct Stream {
    std::atomic<uint64_t> next_page = UINT64_MAX;
    std::atomic<uint64_t> prefetched_to = 0;
  };
  Stream& stream(uint32_t thread) { return streams_[thread % streams_.size()]; }

 private:
  absl::Status LearnSize() ABSL_EXCLUSIVE_LOCKS_REQUIRED(admin_mutex_);
  absl::Status Shorten(uint64_t new_size) ABSL_EXCLUSIVE_LOCKS_REQUIRED(admin_mutex_);
  // Only pages below `end` can be resident, which spares small files a scan of all frames.
  KeyRange KeysBelow(uint64_t end, Range range) const;
  void Forget(uint64_t from, uint64_t end) ABSL_EXCLUSIVE_LOCKS_REQUIRED(admin_mutex_);
  void AwaitEarlierReads() ABSL_EXCLUSIVE_LOCKS_REQUIRED(admin_mutex_);
  void Detach() ABSL_EXCLUSIVE_LOCKS_REQUIRED(admin_mutex_);
  absl::Status Sync();

  // What a hit reads.
  const std::shared_ptr<Engine> engine_;
  const uint64_t first_key_;
  const int page_shift_;
  const uint32_t id_;
  FileSize size_;

  const FileOptions options_;
  const Device::Traits traits_;
  const ExtentMap extents_;
  Device* const raw_device_;

  alignas(64) std::atomic<uint64_t> stored_size_;
  ReadsInFlight reads_;
  WriteHealth health_;
  std::array<Stream, 16> streams_;

  Mutex admin_mutex_;  // Invalidate, Truncate and Close take turns.
  Mutex device_mutex_;
  std::shared_ptr<Device> device_ ABSL_GUARDED_BY(device_mutex_);  // Null once closed.
  std::atomic<uint32_t> syncs_in_flight_ = 0;
};

// The largest file whose pages all have keys.
uint64_t MaxFileSize(int page_shift);

}  // namespace libcache::internal
