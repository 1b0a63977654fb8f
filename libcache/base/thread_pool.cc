#include "libcache/base/thread_pool.h"

#include <utility>

#include "libcache/base/region.h"
#include "libcache/base/threads.h"

namespace libcache::internal {
namespace {

constexpr std::chrono::seconds kIdleThreadLifetime(2);
// Under a limit on address space, stacks of the usual 8 MiB would soon take it all.
constexpr size_t kFrugalStackBytes = size_t{1} << 20;

}  // namespace

bool ThreadPool::TryStart(Task& task) {
  {
    const MutexLock lock(mutex_);
    if (stopping_) return false;
    // The latest to be idle goes first, so that threads that are not needed expire.
    if (IdleThread* const idle = idle_.last()) {
      idle_.Remove(*idle);
      idle->task = &task;
      idle->woken.Set();
      return true;
    }
    ++threads_;
  }
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  if (AddressSpaceLimit() != SIZE_MAX) pthread_attr_setstacksize(&attributes, kFrugalStackBytes);
  const SignalsBlocked blocked;
  pthread_t thread;
  const bool started = pthread_create(&thread, &attributes, &ThreadMain, &task) == 0;
  pthread_attr_destroy(&attributes);
  if (started) return true;
  const MutexLock lock(mutex_);
  if (--threads_ == 0 && stopping_) none_left_.Set();
  return false;
}

void* ThreadPool::ThreadMain(void* first_task) {
  pthread_setname_np(pthread_self(), "libcache-io");
  ShareThreadIndex();
  auto* task = static_cast<Task*>(first_task);
  ThreadPool& pool = task->pool_;
  for (; task != nullptr; task = pool.AwaitTask()) task->Run();
  pool.Exit();
  return nullptr;
}

ThreadPool::Task* ThreadPool::AwaitTask() {
  IdleThread self;
  {
    const MutexLock lock(mutex_);
    if (stopping_) return nullptr;
    idle_.PushBack(self);
  }
  self.woken.Wait(Now() + kIdleThreadLifetime);
  const MutexLock lock(mutex_);
  if (self.links.linked) idle_.Remove(self);
  return self.task;
}

void ThreadPool::Exit() {
  std::optional<pthread_t> earlier;
  {
    const MutexLock lock(mutex_);
    earlier = std::exchange(last_exited_, pthread_self());
    if (--threads_ == 0 && stopping_) none_left_.Set();
  }
  if (earlier) pthread_join(*earlier, nullptr);
}

void ThreadPool::Stop() {
  mutex_.Lock();
  stopping_ = true;
  while (!idle_.empty()) idle_.PopFront().woken.Set();
  const bool running = threads_ != 0;
  mutex_.Unlock();
  if (running) none_left_.Wait();
  mutex_.Lock();
  const std::optional<pthread_t> last = std::exchange(last_exited_, std::nullopt);
  mutex_.Unlock();
  if (last) pthread_join(*last, nullptr);
}

}  // namespace libcache::internal
