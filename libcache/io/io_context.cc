#include "libcache/io/io_context.h"

#include <poll.h>

#include "absl/strings/str_cat.h"
#include "libcache/base/errors.h"

namespace libcache::internal {
namespace {

constexpr uint32_t kSharedRingDepth = 64;

}  // namespace

IoContext::IoContext(bool want_rings, Counters& counters, ThreadPool& threads, const WaitRule& rule)
    : counters_(counters),
      threads_(threads),
      rule_(rule),
      transfers_(rule),
      rings_allowed_(want_rings),
      mutex_(rule),
      why_no_ring_(want_rings ? "" : "io_uring is turned off") {}

void IoContext::Count(const Transfer& transfer) {
  counters_.Add(transfer.write() ? Counter::kDeviceWrites : Counter::kDeviceReads);
  counters_.Add(transfer.write() ? Counter::kBytesWritten : Counter::kBytesRead,
                transfer.requested());
}

std::string IoContext::WhyNoRing() const {
  const MutexLock lock(mutex_);
  return why_no_ring_;
}

void IoContext::TryRing() {
  if (Ring* const ring = BorrowRing()) ReturnRing(*ring);
}

bool IoContext::OpenRing(Ring& ring, uint32_t depth) {
  if (!rings_allowed_.load()) return false;
  const absl::Status status = ring.Open(depth);
  if (!status.ok()) StopUsingRings(status);
  return status.ok();
}

void IoContext::NoteRefusal(const Ring& ring) {
  if (ring.refusal() == 0 || !rings_allowed_.load()) return;
  StopUsingRings(SystemError(ring.refusal(), "io_uring_enter"));
}

void IoContext::StopUsingRings(const absl::Status& cause) {
  const MutexLock lock(mutex_);
  why_no_ring_ = absl::StrCat("io_uring was refused (", cause.message(), ")");
  rings_allowed_.store(false);
}

// Nobody waits for a ring, since its holder may be waiting for a store that has stalled.
Ring* IoContext::BorrowRing() {
  Ring* ring = nullptr;
  {
    const MutexLock lock(mutex_);
    if (!rings_allowed_.load()) return nullptr;
    if (idle_ring_count_ != 0) return idle_rings_[--idle_ring_count_];
    if (opened_ring_count_ == kMaxSharedRings) return nullptr;
    ring = &shared_rings_[opened_ring_count_++];
  }
  return OpenRing(*ring, kSharedRingDepth) ? ring : nullptr;
}

void IoContext::ReturnRing(Ring& ring) {
  NoteRefusal(ring);
  const MutexLock lock(mutex_);
  idle_rings_[idle_ring_count_++] = &ring;
}

void IoContext::RunAll(TransferList& transfers) {
  const bool several = transfers.first() != transfers.last();
  Ring* const ring = several && HasRingFor(transfers.first()->device()) ? BorrowRing() : nullptr;
  while (!transfers.empty()) {
    Transfer& transfer = transfers.PopFront();
    ring != nullptr&& transfer.suits_ring() ? ring->Push(transfer) : transfer.Run();
  }
  if (ring == nullptr) return;
  RunOn(*ring);
  ReturnRing(*ring);
}

void IoContext::RunOn(Ring& ring) {
  ring.Submit();
  while (!ring.idle()) {
    TransferList ended;
    ring.Reap(ended);
    // Through poll, which goes on working if io_uring_enter is refused with transfers in flight.
    if (ended.empty() && !rule_.SpinThroughLongWait([&] { return ring.has_completions(); })) {
      pollfd completions = {ring.fd(), POLLIN, 0};
      poll(&completions, 1, -1);
    }
    while (!ended.empty()) {
      Transfer& transfer = ended.PopFront();
      Ring::Succeeded(transfer) ? transfer.Finish(absl::OkStatus()) : transfer.Run();
    }
  }
}

}  // namespace libcache::internal
