// Threads that run blocking transfers, for stores that io_uring cannot reach. They start on demand.
#pragma once

#include <atomic>
#include <cstdint>
#include <thread>
#include <vector>

#include "libcache/base/mutex.h"
#include "libcache/io/transfer.h"

namespace libcache::internal {

class WorkerPool {
 public:
  // Called on the worker once the transfer has run.
  using Delivery = void (*)(Transfer&);

  explicit WorkerPool(Delivery deliver) : deliver_(deliver) { workers_.reserve(kMaxWorkers); }
  ~WorkerPool();

  void Run(Transfer& transfer);

 private:
  static constexpr size_t kMaxWorkers = 32;

  bool Enqueue(Transfer& transfer);
  Transfer* AwaitWork();

  const Delivery deliver_;
  std::atomic<uint32_t> news_ = 0;  // Idle workers sleep on it.
  Mutex mutex_;
  TransferList waiting_ ABSL_GUARDED_BY(mutex_);
  size_t unfinished_ ABSL_GUARDED_BY(mutex_) = 0;
  bool stopping_ ABSL_GUARDED_BY(mutex_) = false;
  std::vector<std::thread> workers_;  // Grows under mutex_.
};

}  // namespace libcache::internal
