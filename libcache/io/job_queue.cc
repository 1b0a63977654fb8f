#include "libcache/io/job_queue.h"

namespace libcache::internal {

JobQueue::~JobQueue() {
  mutex_.Lock();
  while (running_ != 0) {
    idle_.Reset();
    mutex_.Unlock();
    idle_.Wait();
    mutex_.Lock();
  }
  mutex_.Unlock();
}

void JobQueue::Add(Job& job) {
  {
    const MutexLock lock(mutex_);
    jobs_.PushBack(job);
    if (running_ == kMaxThreadsPerStore) return;
    ++running_;
  }
  if (!TryStart()) Run();
}

void JobQueue::Run() {
  mutex_.Lock();
  while (!jobs_.empty()) {
    Job& job = jobs_.PopFront();
    mutex_.Unlock();
    job.Run();
    mutex_.Lock();
  }
  if (--running_ == 0) idle_.Set();
  mutex_.Unlock();
}

}  // namespace libcache::internal
