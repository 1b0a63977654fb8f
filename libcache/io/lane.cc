#include "libcache/io/lane.h"

#include <poll.h>
#include <sys/eventfd.h>

#include <algorithm>
#include <cerrno>

#include "absl/strings/str_cat.h"
#include "libcache/base/errors.h"
#include "libcache/io/device.h"
#include "libcache/io/ring.h"
#include "plugins/host/status_macros.h"

namespace libcache::internal {

IoContext::IoContext(uint32_t page_size, bool want_rings, Counters& counters,
                     const WaitRule& wait_rule)
    : page_size_(page_size),
      want_rings_(want_rings),
      counters_(counters),
      wait_rule_(wait_rule),
      workers_(&Lane::Deliver),
      why_no_ring_(want_rings ? "" : "io_uring is turned off") {}

std::string IoContext::WhyNoRing() const {
  const MutexLock lock(mutex_);
  return why_no_ring_;
}

absl::StatusOr<std::unique_ptr<Lane>> Lane::Create(IoContext& context, size_t buffer_bytes) {
  const uint32_t pages = std::max<size_t>(buffer_bytes / context.page_size_, 2);
  ASSIGN_OR_RETURN(Region memory, Region::Allocate(size_t{pages} * context.page_size_));
  auto lane = std::make_unique<Lane>(context, std::move(memory), pages);
  if (context.want_rings_) {
    auto ring = Ring::Create(lane->buffers_.Bytes({0, pages}), pages, context.wait_rule_);
    if (ring.ok()) {
      lane->ring_ = *std::move(ring);
      return lane;
    }
    const MutexLock lock(context.mutex_);
    context.why_no_ring_ = absl::StrCat("io_uring was refused (", ring.status().message(), ")");
  }
  lane->inbox_event_ = Descriptor(eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK));
  if (!lane->inbox_event_.valid()) return SystemError(errno, "cannot create an eventfd");
  return lane;
}

Lane::Lane(IoContext& context, Region memory, uint32_t pages)
    : context_(context),
      buffers_(std::move(memory), context.page_size_, pages, context.wait_rule_) {}

Lane::~Lane() = default;

int Lane::fd() const { return ring_ != nullptr ? ring_->fd() : inbox_event_.get(); }

void Lane::Start(Transfer& transfer, bool may_block) {
  const size_t length = transfer.buffer().size();
  context_.counters_.Add(transfer.write() ? Counter::kDeviceWrites : Counter::kDeviceReads);
  context_.counters_.Add(transfer.write() ? Counter::kBytesWritten : Counter::kBytesRead, length);
  const Device::Traits& device = transfer.device().traits();
  if (ring_ != nullptr && device.fd >= 0 && length % device.alignment == 0) {
    ring_->Push(transfer);
  } else if (may_block) {
    transfer.RunBlocking();
    transfer.Complete();
  } else {
    transfer.lane_ = this;
    context_.workers_.Run(transfer);
  }
}

void Lane::Deliver(Transfer& transfer) {
  Lane& lane = *transfer.lane_;
  if (lane.ring_ != nullptr) return lane.ring_->Post(transfer);
  const MutexLock lock(lane.inbox_mutex_);
  if (lane.inbox_.empty()) eventfd_write(lane.inbox_event_.get(), 1);
  lane.inbox_.Push(transfer);
}

void Lane::Submit() {
  if (ring_ != nullptr) ring_->Submit();
}

void Lane::Reap() {
  Submit();
  if (!TryLead(turn_.load())) return;
  ReapAsLeader(/*wait=*/false);
  Resign();
}

void Lane::ReapAsLeader(bool wait) {
  if (ring_ != nullptr) {
    if (wait) ring_->AwaitCompletion();
    return ring_->Reap();
  }
  pollfd event = {inbox_event_.get(), POLLIN, 0};
  if (wait) poll(&event, 1, -1);
  TransferList finished;
  {
    const MutexLock lock(inbox_mutex_);
    eventfd_t ignored = 0;
    if (!inbox_.empty()) eventfd_read(inbox_event_.get(), &ignored);
    std::swap(finished, inbox_);
  }
  while (!finished.empty()) finished.Pop().Complete();
}

void Lane::Resign() {
  turn_.fetch_add(1);
  if (followers_.load() != 0) FutexWake(turn_);
}

void Lane::AwaitTurnAfter(uint32_t turn) {
  if (context_.wait_rule_.SpinThroughLongWait([&] { return turn_.load() != turn; })) return;
  followers_.fetch_add(1);
  FutexWait(turn_, turn);
  followers_.fetch_sub(1);
}

}  // namespace libcache::internal
