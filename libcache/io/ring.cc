#include "libcache/io/ring.h"

#include <algorithm>
#include <cerrno>
#include <chrono>
#include <thread>

#include "libcache/base/errors.h"

namespace libcache::internal {
namespace {

constexpr uint32_t kSubmissionEntries = 64;
constexpr uint32_t kMaxBusyAttempts = 100;

}  // namespace

absl::Status Ring::Open(uint32_t depth) {
  io_uring_params params = {};
  params.flags = IORING_SETUP_CQSIZE | IORING_SETUP_CLAMP;
  params.cq_entries = std::max(depth, kSubmissionEntries);
  const int result = io_uring_queue_init_params(kSubmissionEntries, &ring_, &params);
  if (result < 0) return SystemError(-result, "io_uring_setup");
  initialized_ = true;
  room_ = params.cq_entries;
  return Probe();
}

Ring::~Ring() {
  if (initialized_) io_uring_queue_exit(&ring_);
}

// A sandbox can allow a ring's creation and refuse its use.
absl::Status Ring::Probe() {
  io_uring_prep_nop(io_uring_get_sqe(&ring_));
  if (Enter(1) == 0) return SystemError(refusal_, "io_uring_enter");
  io_uring_cqe* entry = nullptr;
  while (io_uring_wait_cqe(&ring_, &entry) == -EINTR) {
  }
  io_uring_cqe_seen(&ring_, entry);
  return absl::OkStatus();
}

void Ring::Submit() {
  while (!unsent_.empty() && room_ != 0 && refusal_ == 0) {
    uint32_t prepared = 0;
    for (Transfer* transfer = unsent_.first();
         transfer != nullptr && prepared < std::min(room_, kSubmissionEntries);
         transfer = transfer->links.next, ++prepared) {
      io_uring_sqe* const entry = io_uring_get_sqe(&ring_);
      *entry = {};
      io_uring_prep_rw(transfer->write() ? IORING_OP_WRITE : IORING_OP_READ, entry,
                       transfer->device().traits().fd, transfer->buffer().data(),
                       transfer->requested(), transfer->offset());
      io_uring_sqe_set_data(entry, transfer);
    }
    for (uint32_t taken = Enter(prepared); taken > 0; --taken, --room_) {
      in_flight_.PushBack(unsent_.PopFront());
    }
  }
}

// After a refusal the ring is never entered again, so the entries that are left stay unread.
uint32_t Ring::Enter(uint32_t prepared) {
  uint32_t taken = 0;
  for (uint32_t attempts = 0; taken < prepared && refusal_ == 0;) {
    const int result = io_uring_submit(&ring_);
    const bool busy = result == 0 || result == -EINTR || result == -EAGAIN || result == -EBUSY;
    if (result > 0) {
      taken += result;
    } else if (busy && ++attempts < kMaxBusyAttempts) {
      std::this_thread::sleep_for(std::chrono::microseconds(100));
    } else {
      refusal_ = result != 0 ? -result : EAGAIN;
    }
  }
  return taken;
}

void Ring::Reap(TransferList& ended) {
  io_uring_cqe* entry = nullptr;
  while (has_completions() && io_uring_peek_cqe(&ring_, &entry) == 0) {
    auto& transfer = *static_cast<Transfer*>(io_uring_cqe_get_data(entry));
    transfer.ring_result = entry->res;
    io_uring_cqe_seen(&ring_, entry);
    ++room_;
    in_flight_.Remove(transfer);
    ended.PushBack(transfer);
  }
  Submit();
  while (refusal_ != 0 && !unsent_.empty()) {
    unsent_.first()->ring_result = -refusal_;
    ended.PushBack(unsent_.PopFront());
  }
}

}  // namespace libcache::internal
