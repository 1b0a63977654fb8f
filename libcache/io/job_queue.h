// One store's blocking work, first in, first out, on a bounded number of the pool's threads.
#pragma once

#include <cstdint>

#include "libcache/base/event.h"
#include "libcache/base/list.h"
#include "libcache/base/mutex.h"
#include "libcache/base/thread_pool.h"

namespace libcache::internal {

// Enough to keep a store with 20 ms of latency busy.
inline constexpr uint32_t kMaxThreadsPerStore = 32;

class Job {
 public:
  virtual void Run() = 0;

  ListLinks<Job> job_links;

 protected:
  ~Job() = default;
};

class JobQueue final : private ThreadPool::Task {
 public:
  explicit JobQueue(ThreadPool& threads) : Task(threads) {}
  // Waits for the threads to leave.
  ~JobQueue();

  // If the process is out of threads the job runs here: slow is better than stuck.
  void Add(Job& job);

 private:
  void Run() override;

  Mutex mutex_;
  List<Job, &Job::job_links> jobs_ ABSL_GUARDED_BY(mutex_);
  uint32_t running_ ABSL_GUARDED_BY(mutex_) = 0;
  Event idle_;
};

}  // namespace libcache::internal
