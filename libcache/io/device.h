// A store, and what the cache has learned about it: how to reach it, and whether it can be trusted.
#pragma once

#include <atomic>
#include <cstdint>
#include <memory>
#include <string>

#include "absl/status/status.h"
#include "libcache/base/counters.h"
#include "libcache/base/mutex.h"
#include "libcache/io/job_queue.h"
#include "libcache/store.h"

namespace libcache::internal {

class Device {
 public:
  struct Traits {
    std::string name;
    int fd = -1;             // For io_uring. The store owns it.
    uint32_t alignment = 1;  // Of offsets, lengths and buffers on `fd`.
    bool direct = false;
    std::string why_not_direct;
    bool fixed_size = false;
  };

  Device(std::shared_ptr<Store> store, Traits traits, ThreadPool& threads)
      : store_(std::move(store)), traits_(std::move(traits)), reads_(threads) {}

  Store& store() const { return *store_; }
  // When its last file has closed.
  std::shared_ptr<Store> TakeStore() { return std::move(store_); }
  const Traits& traits() const { return traits_; }
  const std::string& name() const { return traits_.name; }
  uint32_t alignment() const { return traits_.alignment; }
  // For reads that the caller does not make itself, and that no ring takes.
  JobQueue& reads() { return reads_; }

  // What its files have left for it to do.
  struct Backlog {
    std::atomic<uint64_t> evicted_pages = 0;  // That wait for a transfer, and have not failed.
    // Under the writer's lock.
    uint32_t writers = 0;
    uint64_t pages_in_flight = 0;
  };
  Backlog& backlog() { return backlog_; }

  // A write of part of a sector passes through the kernel's cache, where it could carry stale
  // neighbours over a direct write in flight. So it goes alone.
  void BeginWrites(bool ragged);
  void EndWrites(bool ragged);

  // After anything that a sync should make durable.
  void NoteChange() { changes_.fetch_add(1); }
  bool synced() const { return synced_changes_.load() == changes_.load(); }
  // Makes durable every write that finished before the call. Threads that arrive during one sync
  // share the next. After one failure it fails for good.
  absl::Status Sync(Counters& counters);
  // Fails every later Sync, because the store no longer holds what the cache believes.
  absl::Status Distrust(const absl::Status& cause);

 private:
  absl::Status DistrustLocked(const absl::Status& cause) ABSL_EXCLUSIVE_LOCKS_REQUIRED(sync_mutex_);

  std::shared_ptr<Store> store_;
  const Traits traits_;
  JobQueue reads_;
  Backlog backlog_;

  Mutex ragged_mutex_;  // Held throughout a ragged write, and in passing by the others.
  std::atomic<uint32_t> direct_writers_ = 0;
  Event no_direct_writers_;

  // Linux reports a lost write to only one of two concurrent syncs, so they take turns.
  Mutex sync_mutex_;
  std::atomic<uint64_t> syncs_started_ = 0;
  std::atomic<uint64_t> changes_ = 0;
  std::atomic<uint64_t> synced_changes_ = 0;
  absl::Status lost_ ABSL_GUARDED_BY(sync_mutex_);
};

}  // namespace libcache::internal
