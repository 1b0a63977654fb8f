// Threads that start on demand and exit when they have been idle for a while.
//
// The pool never queues: a task gets a thread at once, so one that blocks delays no other. Its
// users limit their own tasks, store by store.
#pragma once

#include <pthread.h>

#include <cstdint>
#include <optional>

#include "libcache/base/event.h"
#include "libcache/base/list.h"
#include "libcache/base/mutex.h"

namespace libcache::internal {

class ThreadPool {
 public:
  // Any number of threads may be running one task.
  class Task {
   public:
    // Has Run called on another thread. Returns false if the process can start no more.
    bool TryStart() { return pool_.TryStart(*this); }

   protected:
    explicit Task(ThreadPool& pool) : pool_(pool) {}
    ~Task() = default;

   private:
    friend class ThreadPool;

    virtual void Run() = 0;

    ThreadPool& pool_;
  };

  explicit ThreadPool(const WaitRule& rule) : mutex_(rule) {}
  ~ThreadPool() { Stop(); }

  // Waits for the tasks that are running, and joins all threads.
  void Stop();

 private:
  struct IdleThread {
    ListLinks<IdleThread> links;
    Event woken;
    Task* task = nullptr;
  };

  static void* ThreadMain(void* first_task);

  bool TryStart(Task& task);
  // Null if the thread should exit.
  Task* AwaitTask();
  void Exit();

  Mutex mutex_;
  List<IdleThread, &IdleThread::links> idle_ ABSL_GUARDED_BY(mutex_);
  uint32_t threads_ ABSL_GUARDED_BY(mutex_) = 0;
  bool stopping_ ABSL_GUARDED_BY(mutex_) = false;
  // Each thread that exits joins the one before it.
  std::optional<pthread_t> last_exited_ ABSL_GUARDED_BY(mutex_);
  Event none_left_;
};

}  // namespace libcache::internal
