#include "libcache/io/worker_pool.h"

#include "libcache/base/threads.h"

namespace libcache::internal {

WorkerPool::~WorkerPool() {
  {
    const MutexLock lock(mutex_);
    stopping_ = true;
    news_.fetch_add(1);
  }
  FutexWake(news_);
  for (std::thread& worker : workers_) worker.join();
}

void WorkerPool::Run(Transfer& transfer) {
  if (Enqueue(transfer)) return FutexWake(news_, 1);
  transfer.RunBlocking();  // The process is out of threads: slow is better than stuck.
  deliver_(transfer);
}

bool WorkerPool::Enqueue(Transfer& transfer) {
  const MutexLock lock(mutex_);
  if (unfinished_ >= workers_.size() && workers_.size() < kMaxWorkers) {
    auto worker = StartThread("libcache-io", [this] {
      while (Transfer* next = AwaitWork()) {
        next->RunBlocking();
        deliver_(*next);
        const MutexLock count_lock(mutex_);
        --unfinished_;
      }
    });
    if (worker.ok()) workers_.push_back(*std::move(worker));
  }
  if (workers_.empty()) return false;
  waiting_.Push(transfer);
  ++unfinished_;
  news_.fetch_add(1);
  return true;
}

Transfer* WorkerPool::AwaitWork() {
  while (true) {
    const uint32_t seen = news_.load();
    {
      const MutexLock lock(mutex_);
      if (!waiting_.empty()) return &waiting_.Pop();
      if (stopping_) return nullptr;
    }
    FutexWait(news_, seen);
  }
}

}  // namespace libcache::internal
