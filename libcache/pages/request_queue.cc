#include "libcache/pages/request_queue.h"

#include <sys/epoll.h>

#include <algorithm>
#include <array>
#include <cerrno>

#include "absl/strings/str_cat.h"
#include "libcache/base/errors.h"
#include "libcache/pages/engine.h"
#include "libcache/pages/prefetch.h"
#include "plugins/host/status_macros.h"

namespace libcache::internal {
namespace {

constexpr uint32_t kMaxQueueDepth = 65536;
constexpr size_t kMinQueueBufferBytes = size_t{2} << 20;
constexpr size_t kMaxQueueBufferBytes = size_t{32} << 20;

}  // namespace

absl::StatusOr<std::unique_ptr<RequestQueue>> RequestQueue::Create(std::shared_ptr<Engine> engine,
                                                                   uint32_t depth) {
  if (depth == 0 || depth > kMaxQueueDepth) {
    return absl::InvalidArgumentError(
        absl::StrCat("the queue depth, ", depth, ", is not from 1 to ", kMaxQueueDepth));
  }
  const size_t buffer_bytes =
      std::clamp(size_t{depth} * engine->page_size, kMinQueueBufferBytes, kMaxQueueBufferBytes);
  auto queue = std::make_unique<RequestQueue>(std::move(engine), depth);
  RETURN_IF_ERROR(queue->bell_.MakePollable());
  ASSIGN_OR_RETURN(queue->lane_, ReadLane::Create(*queue->engine_, buffer_bytes));
  return queue;
}

RequestQueue::RequestQueue(std::shared_ptr<Engine> engine, uint32_t depth)
    : engine_(std::move(engine)), requests_(depth) {
  for (auto* list : {&free_, &parked_, &finished_, &ready_, &loaded_}) list->reserve(depth);
  for (Request& request : requests_) {
    request.queue = this;
    free_.push_back(&request);
  }
}

RequestQueue::~RequestQueue() {
  std::array<Completion, 32> dropped;
  while (outstanding() != 0) Wait(dropped);
}

absl::Status RequestQueue::Add(const std::shared_ptr<OpenFile>& file, Goal goal, uint64_t offset,
                               std::span<std::byte> buffer, uint64_t tag, Hint hint) {
  if (&file->engine() != engine_.get()) {
    return absl::InvalidArgumentError(absl::StrCat(file->name(), " belongs to another cache"));
  }
  if (free_.empty()) {
    return ErrorWithErrno(absl::StatusCode::kResourceExhausted, EAGAIN,
                          absl::StrCat("the queue has ", outstanding(), " requests outstanding"));
  }
  Request& request = *free_.back();
  free_.pop_back();
  request.tag = tag;
  request.operation.emplace(*file, goal, offset, buffer.size(), buffer.data(), hint);
  request.operation->Detach(*lane_, &request);
  if (!Advance(request)) {
    request.file = file;
  } else if (epoll_.valid()) {
    bell_.Ring();
  }
  if (goal == Goal::kRead && file->options().read_ahead != 0)
    ReadAhead(*file, offset, buffer.size(), hint);
  return absl::OkStatus();
}

bool RequestQueue::Advance(Request& request) {
  using Progress = Operation::Progress;
  Operation& operation = *request.operation;
  Progress progress = operation.Step();
  while (progress == Progress::kBlocked) {
    const Topic topic = operation.blocked_on();
    engine_->parking.Park(request.ticket, topic, bell_);
    progress = operation.Step();
    if (progress == Progress::kBlocked && operation.blocked_on() == topic) {
      parked_.push_back(&request);
      return false;
    }
    engine_->parking.Leave(request.ticket);
  }
  if (progress == Progress::kFinished) finished_.push_back(&request);
  return progress == Progress::kFinished;
}

void RequestQueue::Request::OnLoadsFinished() {
  const MutexLock lock(queue->loaded_mutex_);
  queue->loaded_.push_back(this);
  queue->bell_.Ring();
}

void RequestQueue::AdvanceReadyRequests() {
  {
    const MutexLock lock(loaded_mutex_);
    ready_.swap(loaded_);
  }
  std::erase_if(parked_, [&](Request* request) {
    if (!request->ticket.woken()) return false;
    engine_->parking.Leave(request->ticket);
    ready_.push_back(request);
    return true;
  });
  for (Request* request : ready_) Advance(*request);
  ready_.clear();
}

size_t RequestQueue::Poll(std::span<Completion> out) {
  lane_->lane().Reap();
  bell_.Reset();
  AdvanceReadyRequests();
  Submit();

  const size_t count = std::min(out.size(), finished_.size());
  for (size_t i = 0; i < count; ++i) {
    Request& request = *finished_[i];
    out[i] = {request.tag, request.operation->status(), request.operation->bytes()};
    request.operation.reset();
    request.file.reset();
    free_.push_back(&request);
  }
  finished_.erase(finished_.begin(), finished_.begin() + count);
  if (epoll_.valid()) {
    if (!finished_.empty()) bell_.Ring();
    bell_.Arm();
  }
  return count;
}

size_t RequestQueue::Wait(std::span<Completion> out) {
  size_t count = 0;
  while ((count = Poll(out)) == 0 && outstanding() != 0 && !out.empty()) {
    if (parked_.empty()) {
      lane_->lane().ReapUntil([this] { return bell_.rung(); });
    } else {
      bell_.SleepBeside(lane_->lane().fd(), Bell::kForever);
    }
  }
  return count;
}

absl::StatusOr<int> RequestQueue::PollableDescriptor() {
  if (epoll_.valid()) return epoll_.get();
  Descriptor epoll(epoll_create1(EPOLL_CLOEXEC));
  if (!epoll.valid()) return SystemError(errno, "epoll_create1");
  for (const int fd : {bell_.fd(), lane_->lane().fd()}) {
    epoll_event event = {.events = EPOLLIN};
    if (epoll_ctl(epoll.get(), EPOLL_CTL_ADD, fd, &event) != 0)
      return SystemError(errno, "epoll_ctl");
  }
  epoll_ = std::move(epoll);
  if (!finished_.empty()) bell_.Ring();
  bell_.Arm();
  return epoll_.get();
}

}  // namespace libcache::internal
