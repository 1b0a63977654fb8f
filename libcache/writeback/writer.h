// Decides which file's pages are written next, and on how many threads.
//
// Each store has its own limits on threads and on pages in flight, and each file its own errors and
// pauses. A thread that takes a batch first sees to it that another looks at what is left. So a
// store that stalls keeps only its own work waiting.
#pragma once

#include <cstdint>
#include <optional>

#include "libcache/base/event.h"
#include "libcache/base/list.h"
#include "libcache/base/mutex.h"
#include "libcache/base/thread_pool.h"
#include "libcache/file/pages.h"
#include "libcache/io/io_context.h"

namespace libcache::internal {

class Writer final : private WriteListener, private ThreadPool::Task {
 public:
  Writer(Pages& pages, IoContext& io);

  // For requested pages that it has not heard of.
  void WriteRequested(OpenFile& file) {
    if (OnPagesToWrite(file)) StartWriter();
  }
  // Frames are short, so evicted pages should not wait for their neighbours.
  void Hurry();
  // After a change of the watermarks.
  void Reconsider();
  // The file has no pages left.
  void Forget(OpenFile& file);
  // Every file has been forgotten. The pool can be stopped afterwards.
  void Stop();

 private:
  struct Choice {
    OpenFile* file = nullptr;
    PageList list = PageList::kClean;
    Time next_due = kNever;  // If there is no file, when there will be one.
  };

  bool OnPagesToWrite(OpenFile& file) override;
  void StartWriter() override;
  void Run() override;
  void Work(bool may_sleep) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  void Enlist(OpenFile& file) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  template <typename Files>
  void SetListed(Files& files, OpenFile& file, bool listed) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void EndWaitsForNeighbours() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  bool MayGatherFrom(OpenFile& file) const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  std::optional<PageList> DueList(OpenFile& file, Time now, Time& next_due) const;
  Choice Choose() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  // If it returns true, StartWriter must follow.
  bool NeedsThread() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void StartThreadIfNeeded() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  // It lets go of the lock meanwhile.
  void WriteOneBatch(OpenFile& file, PageList list) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  Pages& pages_;
  IoContext& io_;
  Mutex serial_hooks_;

  Mutex mutex_;
  // Files stay listed until they are found to have no such pages.
  List<OpenFile, &OpenFile::due_links> due_ ABSL_GUARDED_BY(mutex_);  // Requested, evicted, failed.
  List<OpenFile, &OpenFile::dirty_links> dirty_ ABSL_GUARDED_BY(mutex_);
  uint32_t writers_ ABSL_GUARDED_BY(mutex_) = 0;
  bool starting_ ABSL_GUARDED_BY(mutex_) = false;  // A thread is on its way to look.
  bool stopping_ ABSL_GUARDED_BY(mutex_) = false;
  // One thread sleeps until the next pause ends, if any is running.
  std::optional<Time> alarm_ ABSL_GUARDED_BY(mutex_);
  Event alarm_changed_;
};

}  // namespace libcache::internal
