// The cache's state for one file.
#pragma once

#include <array>
#include <atomic>
#include <bit>
#include <cstdint>
#include <memory>
#include <vector>

#include "absl/status/status.h"
#include "libcache/base/list.h"
#include "libcache/base/mutex.h"
#include "libcache/base/time.h"
#include "libcache/cache.h"
#include "libcache/file/extent_map.h"
#include "libcache/file/file_size.h"
#include "libcache/file/page_lists.h"
#include "libcache/io/device.h"

namespace libcache::internal {

// Page numbers from `first`, up to but without `end`.
struct PageRange {
  uint64_t first = 0;
  uint64_t end = 0;

  uint64_t size() const { return end - first; }
  bool Contains(uint64_t page) const { return page - first < size(); }
};

// The largest file whose pages all have keys.
uint64_t MaxFileSize(int page_shift);

class OpenFile {
 public:
  struct Layout {
    int page_shift;
    uint32_t shards;
  };

  OpenFile(uint32_t id, Layout layout, std::shared_ptr<Device> device, const FileOptions& options,
           ExtentMap extents, uint64_t bytes);

  uint32_t id() const { return id_; }
  const std::string& name() const { return device_->name(); }
  const FileOptions& options() const { return options_; }
  const ExtentMap& extents() const { return extents_; }
  bool has_fixed_size() const { return device_->traits().fixed_size || !extents_.identity(); }
  FileSize& size() { return size_; }
  // What waits for a stalled hook must not count against the store's other files.
  Device::Backlog& backlog() { return options_.before_write ? own_backlog_ : device_->backlog(); }
  // Its store is there while the file has a page, a user, or an open file's admin lock is held.
  Device& device() const { return *device_; }

  int page_shift() const { return page_shift_; }
  uint32_t page_size() const { return uint32_t{1} << page_shift_; }
  uint64_t KeyOf(uint64_t page) const { return first_key_ + page; }
  uint64_t PageOf(uint64_t key) const { return key - first_key_; }
  // The pages of the range that begin below `end_of_file`.
  PageRange PagesOf(Range range, uint64_t end_of_file) const;
  PageRange PagesOf(Range range) const { return PagesOf(range, size_.bytes()); }

  // How much of the page lies below `end`.
  uint32_t BytesBelow(uint64_t end, uint64_t page) const {
    const uint64_t whole_pages = end >> page_shift_;
    if (page < whole_pages) return page_size();
    return page == whole_pages ? end - (page << page_shift_) : 0;
  }
  // Both are 0 once the file is closed.
  uint64_t readable_bytes() const { return closed() ? 0 : size_.bytes(); }
  uint32_t BytesInPage(uint64_t page) const { return BytesBelow(readable_bytes(), page); }
  // The page shift if the file is open, does not read ahead, and has all of this page. Otherwise 0.
  uint32_t ShiftForQuickPin(uint64_t page) const {
    const uint32_t shift = quick_pin_shift_.load();
    return page < size_.bytes() >> shift ? shift : 0;
  }

  bool closed() const { return quick_pin_shift_.load() == kShiftIfClosed; }
  // Under the admin lock.
  void SetClosed(bool closed) {
    quick_pin_shift_.store(closed                     ? kShiftIfClosed
                           : options_.read_ahead != 0 ? kShiftIfReadingAhead
                                                      : page_shift_);
  }

  absl::Status CheckWrite(uint64_t offset, uint64_t length) const;
  absl::Status ClosedError() const;

  // Bytes in the store. It lags behind size() until the pages that extended the file are written.
  uint64_t stored_size() const { return stored_size_.load(); }
  void RaiseStoredSize(uint64_t end);
  void LowerStoredSize(uint64_t end);

  // Under the shard's lock, before a look at the size that may lead to a page or an extension. So
  // whoever changes the size need wait out only the shards that were entered (Z4).
  void Enter(uint32_t shard) {
    if (!HasEntered(shard)) entered_shards_.fetch_or(uint64_t{1} << shard % 64);
  }
  bool HasEntered(uint32_t shard) const { return (entered_shards_.load() >> shard % 64 & 1) != 0; }
  // The first from `shard` on that it may have entered. It is out of range if there is none.
  uint32_t NextEntered(uint32_t shard) const {
    const uint64_t entered = std::rotr(entered_shards_.load(), static_cast<int>(shard % 64));
    return entered != 0 ? shard + std::countr_zero(entered) : UINT32_MAX;
  }
  PageLists& ListsIn(uint32_t shard) { return lists_[shard]; }
  // Of all shards. Clean pages are not counted.
  std::atomic<uint32_t>& CountOf(PageList list) { return counts_[static_cast<size_t>(list)]; }

  void NoteWriteFailure(const absl::Status& status);
  absl::Status LastWriteFailure();

  // Flushes and background work are users, whom Close waits for. It then detaches the file, after
  // which its store is gone and its keys may be another file's.
  bool TryAddUser();
  void RemoveUser() { users_.fetch_sub(1); }
  void Detach() { users_.fetch_or(kDetached); }
  bool detached() const { return (users_.load() & kDetached) != 0; }
  bool has_users() const { return (users_.load() & ~kDetached) != 0; }

  // Where each thread's last read ended, and how far ahead of it pages were asked for.
  struct Stream {
    std::atomic<uint64_t> next_page = UINT64_MAX;
    std::atomic<uint64_t> prefetched_to = 0;
  };
  Stream& stream(uint32_t thread) { return streams_[thread % streams_.size()]; }

 private:
  static constexpr uint32_t kDetached = uint32_t{1} << 31;
  // Either leaves nothing of any size, which gives a hit three checks for the price of one.
  static constexpr uint32_t kShiftIfReadingAhead = 62;
  static constexpr uint32_t kShiftIfClosed = 63;
  static_assert(FileSize::kMax >> kShiftIfReadingAhead == 0);

  // What a hit reads.
  const uint64_t first_key_;
  const int page_shift_;
  std::atomic<uint32_t> quick_pin_shift_;
  FileSize size_;

  const uint32_t id_;
  const FileOptions options_;
  const ExtentMap extents_;
  const std::shared_ptr<Device> device_;
  std::vector<PageLists> lists_;
  std::atomic<uint64_t> entered_shards_ = 0;

  alignas(64) std::array<std::atomic<uint32_t>, kPageLists> counts_ = {};
  std::atomic<uint64_t> stored_size_;
  std::atomic<uint32_t> users_ = 0;
  Device::Backlog own_backlog_;
  Mutex failure_mutex_;
  absl::Status last_write_failure_ ABSL_GUARDED_BY(failure_mutex_);
  std::array<Stream, 16> streams_;

 public:
  Mutex admin_mutex;  // Invalidate, Truncate and Close take turns.
  // Truncate has given up bytes that the store still has. A flush that passed over them must wait.
  std::atomic<bool> store_is_too_long = false;
  // Its File was destroyed although Close failed, so a page that is gone may not have been written.
  std::atomic<bool> abandoned = false;

  // The writer's notes, under its lock.
  ListLinks<OpenFile> due_links;
  ListLinks<OpenFile> dirty_links;
  struct Schedule {
    bool gathering = false;  // While set, the cursors are the gatherer's.
    uint64_t next_page = 0;
    uint32_t next_shard = 0;
    PageList last_list = PageList::kClean;
    Time evicted_due = kNever;
    uint64_t overdue_pages = 0;
    Time retry_due = kNever;
    Duration retry_pause = {};
  } schedule;
};

}  // namespace libcache::internal
