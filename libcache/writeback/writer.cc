#include "libcache/writeback/writer.h"

#include <algorithm>
#include <utility>

#include "libcache/writeback/write_batch.h"

namespace libcache::internal {
namespace {

using std::chrono::milliseconds;

constexpr milliseconds kWaitForNeighbours(5);
constexpr milliseconds kFirstPauseAfterFailure(10);
constexpr milliseconds kLongestPauseAfterFailure(1000);
// Each has many writes in flight.
constexpr uint32_t kMaxWritersWithRings = 4;
// Beyond this many, only a store that has no thread gets one.
constexpr uint32_t kMaxWritersWithoutNeed = 256;

// Whether this thread is inside the writer, which will look for more work before it leaves.
thread_local bool thread_is_writing = false;

}  // namespace

Writer::Writer(Pages& pages, IoContext& io)
    : Task(io.threads()), pages_(pages), io_(io), mutex_(io.wait_rule()) {
  pages.set_write_listener(*this);
}

template <typename Files>
void Writer::SetListed(Files& files, OpenFile& file, bool listed) {
  const auto on_either = [&] { return file.due_links.linked || file.dirty_links.linked; };
  if (Files::IsLinked(file) == listed) return;
  const bool before = on_either();
  listed ? files.PushBack(file) : files.Remove(file);
  if (on_either() != before) pages_.dirty().AddFiles(before ? -1 : 1);
}

// Brings the file's places in the lists, and its times, up to date with its counts.
void Writer::Enlist(OpenFile& file) {
  OpenFile::Schedule& schedule = file.schedule;
  const auto has = [&](PageList list) { return file.CountOf(list).load() != 0; };
  const auto set_due = [](Time& due, bool wanted, Duration pause) {
    due = !wanted ? kNever : due == kNever ? Now() + pause : due;
    return wanted;
  };
  bool due = has(PageList::kRequested);
  due |= set_due(schedule.evicted_due, has(PageList::kEvicted), kWaitForNeighbours);
  due |= set_due(schedule.retry_due, has(PageList::kFailed),
                 std::max<Duration>(schedule.retry_pause, kFirstPauseAfterFailure));
  if (!has(PageList::kEvicted)) schedule.overdue_pages = 0;
  SetListed(due_, file, due);
  SetListed(dirty_, file, has(PageList::kDirty));
}

bool Writer::MayGatherFrom(OpenFile& file) const {
  const Device::Backlog& store = file.backlog();
  if (file.schedule.gathering) return false;
  if (store.writers == 0) return true;
  const uint32_t most = io_.HasRingFor(file.device()) ? kMaxWritersWithRings : kMaxThreadsPerStore;
  return store.writers < most && writers_ < kMaxWritersWithoutNeed &&
         store.pages_in_flight < std::max(pages_.capacity() / 4, pages_.pool().reserve());
}

// The lists that are due take turns, so that none starves.
std::optional<PageList> Writer::DueList(OpenFile& file, Time now, Time& next_due) const {
  const OpenFile::Schedule& schedule = file.schedule;
  const bool batch_evicted = file.CountOf(PageList::kEvicted).load() >= pages_.evicted_batch();
  const std::pair<PageList, Time> lists[] = {
      {PageList::kRequested, file.CountOf(PageList::kRequested).load() != 0 ? now : kNever},
      {PageList::kEvicted, batch_evicted ? now : schedule.evicted_due},
      {PageList::kFailed, schedule.retry_due}};
  std::optional<PageList> first;
  for (const auto& [list, due] : lists) {
    if (due > now) {
      next_due = std::min(next_due, due);
    } else if (list > schedule.last_list) {
      return list;
    } else if (!first) {
      first = list;
    }
  }
  return first;
}

Writer::Choice Writer::Choose() {
  Choice choice;
  const Time now = due_.empty() ? Time() : Now();
  for (OpenFile *file = due_.first(), *next = nullptr; file != nullptr; file = next) {
    next = file->due_links.next;
    if (!MayGatherFrom(*file)) continue;
    Enlist(*file);
    if (const auto list = DueList(*file, now, choice.next_due)) return {file, *list};
  }
  if (!pages_.dirty().UpdateCleaning()) return choice;
  for (OpenFile *file = dirty_.first(), *next = nullptr; file != nullptr; file = next) {
    next = file->dirty_links.next;
    if (file->CountOf(PageList::kDirty).load() == 0) {
      SetListed(dirty_, *file, false);
    } else if (MayGatherFrom(*file)) {
      return {file, PageList::kDirty};
    }
  }
  return choice;
}

bool Writer::NeedsThread() {
  if (starting_) return false;
  const Choice choice = Choose();
  if (choice.file == nullptr && (choice.next_due == kNever || alarm_)) {
    if (alarm_ && choice.next_due < *alarm_) alarm_changed_.Set();
    return false;
  }
  return starting_ = true;
}

bool Writer::OnPagesToWrite(OpenFile& file) {
  const MutexLock lock(mutex_);
  Enlist(file);
  return NeedsThread();
}

void Writer::StartThreadIfNeeded() {
  if (!NeedsThread()) return;
  mutex_.Unlock();
  StartWriter();
  mutex_.Lock();
}

// If the process is out of threads the work is done here: slow is better than stuck.
[[gnu::noinline]] void Writer::StartWriter() {
  if (TryStart()) return;
  const MutexLock lock(mutex_);
  starting_ = false;
  if (!thread_is_writing) Work(/*may_sleep=*/false);
}

void Writer::Run() {
  const MutexLock lock(mutex_);
  starting_ = false;
  Work(/*may_sleep=*/true);
}

void Writer::Work(bool may_sleep) {
  while (!stopping_) {
    if (!may_sleep) EndWaitsForNeighbours();
    const Choice choice = Choose();
    if (choice.file != nullptr) {
      WriteOneBatch(*choice.file, choice.list);
      continue;
    }
    if (alarm_ && choice.next_due < *alarm_) alarm_changed_.Set();
    if (alarm_ || choice.next_due == kNever || !may_sleep) return;
    alarm_ = choice.next_due;
    alarm_changed_.Reset();
    mutex_.Unlock();
    alarm_changed_.Wait(choice.next_due);
    mutex_.Lock();
    alarm_.reset();
  }
}

void Writer::WriteOneBatch(OpenFile& file, PageList list) {
  OpenFile::Schedule& schedule = file.schedule;
  Device::Backlog& store = file.backlog();
  const FileUser user(pages_, file);  // Close forgets the file before it detaches it.
  thread_is_writing = true;
  schedule.gathering = true;
  ++store.writers;
  ++writers_;
  // To the back of the line.
  list == PageList::kDirty ? SetListed(dirty_, file, false) : SetListed(due_, file, false);
  if (list != PageList::kDirty) schedule.last_list = list;
  if (list == PageList::kEvicted && schedule.overdue_pages == 0) {
    const uint32_t evicted = file.CountOf(list).load();
    schedule.overdue_pages = evicted < pages_.evicted_batch() ? evicted : 0;
  }
  if (list == PageList::kFailed) {
    schedule.retry_pause = std::clamp<Duration>(2 * schedule.retry_pause, kFirstPauseAfterFailure,
                                                kLongestPauseAfterFailure);
    schedule.retry_due = kNever;
  }
  Enlist(file);
  StartThreadIfNeeded();

  mutex_.Unlock();
  WriteBatch batch(pages_, io_, file, list);
  batch.Gather();
  mutex_.Lock();
  schedule.gathering = false;
  store.pages_in_flight += batch.page_count();
  if (list == PageList::kEvicted) {
    // Pages that came later get a wait of their own, or a stream would be chased in small writes.
    schedule.overdue_pages -= std::min(schedule.overdue_pages, batch.page_count());
    if (schedule.overdue_pages == 0) schedule.evicted_due = kNever;
  }
  Enlist(file);
  StartThreadIfNeeded();

  mutex_.Unlock();
  batch.Send(serial_hooks_);
  mutex_.Lock();
  store.pages_in_flight -= batch.page_count();
  --store.writers;
  --writers_;
  if (list == PageList::kFailed && !batch.failed()) {
    schedule.retry_pause = {};
    if (schedule.retry_due != kNever) schedule.retry_due = Time();
  }
  thread_is_writing = false;
}

void Writer::EndWaitsForNeighbours() {
  for (OpenFile* file = due_.first(); file != nullptr; file = file->due_links.next) {
    // A store that is writing will free frames anyway, and keeps its writes whole.
    if (file->schedule.evicted_due != kNever && file->backlog().writers == 0) {
      file->schedule.evicted_due = Time();
    }
  }
}

void Writer::Hurry() {
  const MutexLock lock(mutex_);
  EndWaitsForNeighbours();
  StartThreadIfNeeded();
}

void Writer::Reconsider() {
  const MutexLock lock(mutex_);
  StartThreadIfNeeded();
}

void Writer::Forget(OpenFile& file) {
  const MutexLock lock(mutex_);
  SetListed(due_, file, false);
  SetListed(dirty_, file, false);
}

void Writer::Stop() {
  const MutexLock lock(mutex_);
  stopping_ = true;
  alarm_changed_.Set();
}

}  // namespace libcache::internal
