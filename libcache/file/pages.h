// The cached pages of all files: the directory, their memory, and who waits for what. They change
// through a LockedShard.
//
// Lock order: a file's admin lock; a shard's; the writer's, the frame pool's or a wait list's; the
// leaves (table buckets, hit buffers, rings, pools, a queue's list).
#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <deque>
#include <vector>

#include "libcache/base/counters.h"
#include "libcache/base/fork.h"
#include "libcache/base/list.h"
#include "libcache/base/wait_list.h"
#include "libcache/directory/directory.h"
#include "libcache/directory/frame_pool.h"
#include "libcache/file/dirty_limits.h"
#include "libcache/file/file_index.h"
#include "libcache/file/page_waiters.h"
#include "libcache/options.h"

namespace libcache::internal {

// Who hears that pages need writing.
class WriteListener {
 public:
  // Under a shard's lock. If it returns true, StartWriter must follow with no such lock held.
  virtual bool OnPagesToWrite(OpenFile& file) = 0;
  virtual void StartWriter() = 0;

 protected:
  ~WriteListener() = default;
};

// A walk over a file's lists in one shard, which lets go of the lock between steps. A page that
// changes lists meanwhile is recorded then, so none is missed.
struct PageScan {
  void Record(uint64_t page);

  const OpenFile& file;
  PageRange range;
  std::deque<uint64_t>& found;
  bool out_of_memory = false;
  FrameId next = kNoFrame;
  ListLinks<PageScan> links = {};
};

class Pages {
 public:
  Pages(const Options& options, Counters& counters, const WaitRule& rule);

  void set_write_listener(WriteListener& listener) { write_listener_ = &listener; }

  uint32_t page_size() const { return page_size_; }
  uint64_t capacity() const { return capacity_.load(); }
  void SetCapacity(uint64_t pages);
  // The most pages in one transfer: a power of two.
  uint32_t transfer_pages() const { return transfer_pages_.load(std::memory_order_relaxed); }
  // This many evicted pages of one file are written without waiting for more. With two transfers'
  // worth, the older half of a stream is whole.
  uint32_t evicted_batch() const {
    return std::min<uint64_t>(2 * transfer_pages(), pool_.reserve() / 2);
  }

  const WaitRule& wait_rule() const { return rule_; }
  Directory& directory() { return directory_; }
  Frames& frames() { return directory_.frames(); }
  FramePool& pool() { return pool_; }
  DirtyLimits& dirty() { return dirty_; }
  FileIndex& files() { return files_; }
  // For all waits but those for one page.
  WaitList& waiting() { return waiting_; }

  // Set once frames have been short for long, until they no longer are. Misses then stop waiting
  // for other stores, and evict until they meet a clean page.
  bool displacing() const { return displacing_.load(); }
  void BeginDisplacing() { displacing_.store(true); }

  // These end a hold that was taken with or without the lock (F5).
  void Unpin(PinCell& cell) {
    const uint32_t held = cell.frame.exchange(kNoFrame);
    if (held >= PinCell::kWatched) [[unlikely]] {
      SettleCell(held);
    }
  }
  void SettleCell(uint32_t held) { Settle(frames()[held - PinCell::kWatched]); }
  void Unpin(Frame& frame) { SettleIfWatched(frame, frame.state.fetch_sub(state::kOnePin)); }
  void Unlatch(Frame& frame, uint64_t held) { SettleIfWatched(frame, frame.Unlatch(held)); }
  void SettleIfWatched(Frame& frame, uint64_t word) {
    if ((word & state::kWatched) != 0) [[unlikely]] {
      Settle(frame);
    }
  }

  // Returns once every critical section that had begun for this file has ended (Z4).
  void AwaitShards(const OpenFile& file);
  // Whether the store lacks something that was written to the file.
  bool HasUnwritten(OpenFile& file);

  // In a child of fork(), where any lock may be taken for good.
  bool inherited() const { return fork_detector_.inherited(); }

 private:
  friend class LockedShard;

  struct alignas(64) ShardState {
    FrameId spare = kNoFrame;  // For the next miss whose victim cannot give up its frame.
    uint32_t writing = 0;      // Pages that are neither clean nor counted as dirty.
    PageWaiters waiters;
    List<PageScan, &PageScan::links> scans;
  };

  void Settle(const Frame& frame);

  Directory directory_;
  FramePool pool_;
  const uint32_t page_size_;
  const WaitRule& rule_;
  const ForkDetector fork_detector_;
  std::atomic<uint64_t> capacity_ = 0;
  std::atomic<uint32_t> transfer_pages_ = 1;
  std::atomic<bool> displacing_ = false;
  WriteListener* write_listener_ = nullptr;
  std::vector<ShardState> shard_states_;
  DirtyLimits dirty_;
  alignas(64) WaitList waiting_;
  FileIndex files_;
};

// Keeps Close from detaching a file. It is false if that has happened.
class FileUser {
 public:
  FileUser(Pages& pages, OpenFile& file) : pages_(pages), file_(file), added_(file.TryAddUser()) {}
  FileUser(const FileUser&) = delete;
  FileUser& operator=(const FileUser&) = delete;
  ~FileUser() {
    if (!added_) return;
    file_.RemoveUser();
    pages_.waiting().Recheck();
  }

  explicit operator bool() const { return added_; }

 private:
  Pages& pages_;
  OpenFile& file_;
  const bool added_;
};

}  // namespace libcache::internal
