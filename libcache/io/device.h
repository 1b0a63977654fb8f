// A store, and what the cache has learned about it: how to reach it, and whether it can be trusted.
#pragma once

#include <atomic>
#include <cstdint>
#include <memory>
#include <string>

#include "absl/status/status.h"
#include "libcache/base/counters.h"
#include "libcache/base/mutex.h"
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

  Device(std::shared_ptr<Store> store, Traits traits)
      : store_(std::move(store)), traits_(std::move(traits)) {}

  Store& store() const { return *store_; }
  const Traits& traits() const { return traits_; }
  const std::string& name() const { return traits_.name; }
  uint32_t alignment() const { return traits_.alignment; }

  // Makes durable every write that finished before the call. Threads that arrive during one sync
  // share the next. After one failure it fails for good.
  absl::Status Sync(Counters& counters);
  // Fails every later Sync, because the store no longer holds what the cache believes.
  absl::Status Distrust(const absl::Status& cause);

 private:
  absl::Status DistrustLocked(const absl::Status& cause) ABSL_EXCLUSIVE_LOCKS_REQUIRED(sync_mutex_);

  const std::shared_ptr<Store> store_;
  const Traits traits_;

  // Linux reports a lost write to only one of two concurrent syncs, so they take turns.
  Mutex sync_mutex_;
  std::atomic<uint64_t> syncs_started_ = 0;
  absl::Status lost_ ABSL_GUARDED_BY(sync_mutex_);
};

}  // namespace libcache::internal
