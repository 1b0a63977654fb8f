#include "libcache/request/request_queue.h"

#include <sys/epoll.h>
#include <sys/timerfd.h>

#include <algorithm>
#include <array>
#include <cerrno>

#include "absl/strings/str_cat.h"
#include "libcache/base/errors.h"
#include "libcache/request/prefetch.h"
#include "plugins/support/status_macros.h"

namespace libcache::internal {
namespace {

constexpr uint32_t kMaxQueueDepth = 65536;

}  // namespace

absl::StatusOr<std::unique_ptr<RequestQueue>> RequestQueue::Create(
    std::shared_ptr<const RequestContext> context, uint32_t depth) {
  if (depth == 0 || depth > kMaxQueueDepth) {
    return absl::InvalidArgumentError(
        absl::StrCat("the queue depth, ", depth, ", is not from 1 to ", kMaxQueueDepth));
  }
  auto queue = std::make_unique<RequestQueue>(std::move(context), depth);
  RETURN_IF_ERROR(queue->news_.MakePollable());
  ASSIGN_OR_RETURN(queue->ring_,
                   QueueRing::Create(queue->context().io, queue->context().queue_rings, depth));
  return queue;
}

RequestQueue::RequestQueue(std::shared_ptr<const RequestContext> context, uint32_t depth)
    : context_(std::move(context)), entries_(depth), woken_mutex_(context_->pages.wait_rule()) {
  for (auto* list : {&free_, &stepping_, &woken_}) list->reserve(depth);
  for (Entry& entry : entries_) {
    entry.queue = this;
    free_.push_back(&entry);
  }
}

RequestQueue::~RequestQueue() {
  std::array<Completion, 32> dropped;
  while (outstanding() != 0) Wait(dropped);
}

absl::Status RequestQueue::Add(const std::shared_ptr<OpenFile>& file,
                               const Request::Arguments& arguments, uint64_t tag) {
  if (free_.empty()) {
    return ErrorWithErrno(absl::StatusCode::kResourceExhausted, EAGAIN,
                          absl::StrCat("the queue has ", outstanding(), " requests outstanding"));
  }
  Entry& entry = *free_.back();
  free_.pop_back();
  entry.tag = tag;
  entry.request.emplace(*context_, *file, arguments, entry, ring_.get());
  Step(entry);
  if (entry.waiting) entry.file = file;
  if (epoll_.valid() && entry.links.linked) news_.Set();  // It has finished, or needs the timer.
  if (arguments.action == Action::kRead && file->options().read_ahead != 0) {
    ReadAhead(*context_, *file, arguments.offset, arguments.length, arguments.hint);
  }
  return absl::OkStatus();
}

void RequestQueue::Step(Entry& entry) {
  if (entry.links.linked) timed_.Remove(entry);
  Request& request = *entry.request;
  const uint64_t demands_before = context_->queue_rings.demands();
  entry.waiting = !request.Step();
  while (!request.unsent().empty()) ring_->Start(request.unsent().PopFront(), demands_before);
  if (!entry.waiting) {
    finished_.PushBack(entry);
  } else if (request.deadline() != kNever) {
    timed_.PushBack(entry);
  }
}

void RequestQueue::Entry::Wake() {
  const MutexLock lock(queue->woken_mutex_);
  if (std::exchange(woken, true)) return;
  queue->woken_.push_back(this);
  queue->news_.Set();
}

void RequestQueue::StepWokenAndDue() {
  if (!timed_.empty()) {
    const Time now = Now();
    for (Entry* entry = timed_.first(); entry != nullptr; entry = entry->links.next) {
      if (entry->request->deadline() <= now) entry->Wake();
    }
  }
  news_.Reset();
  {
    const MutexLock lock(woken_mutex_);
    stepping_.swap(woken_);
    for (Entry* entry : stepping_) entry->woken = false;
  }
  for (Entry* entry : stepping_) {
    if (entry->waiting) Step(*entry);
  }
  stepping_.clear();
}

Time RequestQueue::NextDeadline() const {
  Time next = kNever;
  for (const Entry* entry = timed_.first(); entry != nullptr; entry = entry->links.next) {
    next = std::min(next, entry->request->deadline());
  }
  return next;
}

size_t RequestQueue::Poll(std::span<Completion> out) {
  ring_->Reap();
  StepWokenAndDue();
  Submit();
  size_t count = 0;
  while (count < out.size() && !finished_.empty()) {
    Entry& entry = finished_.PopFront();
    out[count++] = {entry.tag, entry.request->status(), entry.request->bytes()};
    entry.request.reset();
    entry.file.reset();
    free_.push_back(&entry);
  }
  if (epoll_.valid()) ArmDescriptor();
  return count;
}

size_t RequestQueue::Wait(std::span<Completion> out) {
  size_t count = 0;
  while ((count = Poll(out)) == 0 && outstanding() != 0 && !out.empty()) {
    const Time deadline = NextDeadline();
    const auto has_work = [&] {
      return news_.is_set() || ring_->has_completions() ||
             (deadline != kNever && Now() >= deadline);
    };
    if (!context_->pages.wait_rule().SpinThroughLongWait(has_work))
      news_.WaitBeside(ring_->fd(), deadline);
  }
  return count;
}

void RequestQueue::ArmDescriptor() {
  if (!finished_.empty()) news_.Set();
  news_.Arm();
  const Time deadline = NextDeadline();
  if (std::exchange(timer_set_for_, deadline) == deadline) return;
  // Setting the timer also makes it unreadable again, and zero turns it off.
  const int64_t ns =
      deadline != kNever ? std::chrono::nanoseconds(deadline.time_since_epoch()).count() : 0;
  const itimerspec once = {.it_value = {ns / 1'000'000'000, ns % 1'000'000'000}};
  timerfd_settime(timer_.get(), TFD_TIMER_ABSTIME, &once, nullptr);
}

absl::StatusOr<int> RequestQueue::PollableDescriptor() {
  if (epoll_.valid()) return epoll_.get();
  Descriptor epoll(epoll_create1(EPOLL_CLOEXEC));
  if (!epoll.valid()) return SystemError(errno, "epoll_create1");
  timer_ = Descriptor(timerfd_create(CLOCK_MONOTONIC, TFD_CLOEXEC | TFD_NONBLOCK));
  if (!timer_.valid()) return SystemError(errno, "timerfd_create");
  for (const int fd : {news_.fd(), timer_.get(), ring_->fd()}) {
    epoll_event event = {.events = EPOLLIN};
    if (fd >= 0 && epoll_ctl(epoll.get(), EPOLL_CTL_ADD, fd, &event) != 0) {
      return SystemError(errno, "epoll_ctl");
    }
  }
  epoll_ = std::move(epoll);
  ArmDescriptor();
  return epoll_.get();
}

}  // namespace libcache::internal
