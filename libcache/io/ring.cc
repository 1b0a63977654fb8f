#include "libcache/io/ring.h"

#include <sys/syscall.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <thread>

#include "libcache/base/errors.h"
#include "libcache/io/device.h"
#include "plugins/host/status_macros.h"

namespace libcache::internal {
namespace {

constexpr uint32_t kSubmissionEntries = 128;

absl::StatusOr<size_t> ResultOfEntry(int result) {
  if (result >= 0) return static_cast<size_t>(result);
  // A thread that exits takes its requests down with these. Another thread can repeat them.
  if (result == -ECANCELED || result == -EFAULT) return SystemError(EAGAIN, "io_uring");
  return SystemError(-result, "io_uring");
}

}  // namespace

absl::StatusOr<std::unique_ptr<Ring>> Ring::Create(std::span<std::byte> buffers,
                                                   uint32_t max_in_flight, const WaitRule& rule) {
  auto ring = std::make_unique<Ring>(rule);
  io_uring_params params = {};
  params.flags = IORING_SETUP_CQSIZE | IORING_SETUP_CLAMP;
  params.cq_entries = std::max(max_in_flight, kSubmissionEntries);
  const int result = io_uring_queue_init_params(kSubmissionEntries, &ring->ring_, &params);
  if (result < 0) return SystemError(-result, "io_uring_setup");
  ring->initialized_ = true;
  RETURN_IF_ERROR(ring->Probe());
  // This counts against RLIMIT_MEMLOCK, and is only a saving.
  const iovec whole = {buffers.data(), buffers.size()};
  ring->registered_ = io_uring_register_buffers(&ring->ring_, &whole, 1) == 0;
  return ring;
}

Ring::~Ring() {
  const MutexLock lock(submit_mutex_);  // A Post may have been reaped before it returned.
  if (initialized_) io_uring_queue_exit(&ring_);
}

// A sandbox can allow a ring's creation and refuse its use.
absl::Status Ring::Probe() {
  io_uring_prep_nop(io_uring_get_sqe(&ring_));
  const int result = io_uring_submit(&ring_);
  if (result < 0) return SystemError(-result, "io_uring_enter");
  io_uring_cqe* entry = nullptr;
  while (io_uring_wait_cqe(&ring_, &entry) == -EINTR) {
  }
  io_uring_cqe_seen(&ring_, entry);
  return absl::OkStatus();
}

io_uring_sqe* Ring::NextEntry() {
  io_uring_sqe* entry = nullptr;
  while ((entry = io_uring_get_sqe(&ring_)) == nullptr) SubmitLocked();
  return entry;
}

void Ring::Push(Transfer& transfer) {
  const MutexLock lock(submit_mutex_);
  io_uring_sqe* entry = NextEntry();
  const int fd = transfer.device().traits().fd;
  const std::span<std::byte> buffer = transfer.buffer();
  const int plain = transfer.write() ? IORING_OP_WRITE : IORING_OP_READ;
  const int fixed = transfer.write() ? IORING_OP_WRITE_FIXED : IORING_OP_READ_FIXED;
  *entry = {};
  io_uring_prep_rw(registered_ ? fixed : plain, entry, fd, buffer.data(), buffer.size(),
                   transfer.offset());
  io_uring_sqe_set_data(entry, &transfer);
  transfer.result_in_ring_.store(true, std::memory_order_release);
  has_unsubmitted_.store(true, std::memory_order_release);
}

void Ring::Post(Transfer& transfer) {
  const MutexLock lock(submit_mutex_);
  io_uring_sqe* entry = NextEntry();
  *entry = {};
  io_uring_prep_nop(entry);
  io_uring_sqe_set_data(entry, &transfer);
  transfer.result_in_ring_.store(false, std::memory_order_release);
  SubmitLocked();
}

void Ring::Submit() {
  if (!has_unsubmitted_.load(std::memory_order_acquire)) return;
  const MutexLock lock(submit_mutex_);
  SubmitLocked();
}

void Ring::SubmitLocked() {
  // After the probe, and with room for every completion, the kernel refuses only for a moment:
  // it was interrupted, or is short of memory.
  while (io_uring_sq_ready(&ring_) != 0) {
    if (io_uring_submit(&ring_) <= 0) std::this_thread::yield();
  }
  has_unsubmitted_.store(false, std::memory_order_release);
}

void Ring::Reap() {
  bool repeated = false;
  io_uring_cqe* entry = nullptr;
  while (io_uring_peek_cqe(&ring_, &entry) == 0) {
    auto& transfer = *static_cast<Transfer*>(io_uring_cqe_get_data(entry));
    const int result = entry->res;
    io_uring_cqe_seen(&ring_, entry);
    if (transfer.result_in_ring_.load(std::memory_order_acquire) &&
        transfer.Advance(ResultOfEntry(result))) {
      Push(transfer);
      repeated = true;
    } else {
      transfer.Complete();
    }
  }
  if (repeated) Submit();
}

void Ring::AwaitCompletion() {
  // Not through liburing, whose waits may touch the submission side.
  if (rule_.SpinThroughLongWait([&] { return io_uring_cq_ready(&ring_) != 0; })) return;
  syscall(SYS_io_uring_enter, fd(), 0, 1, IORING_ENTER_GETEVENTS, nullptr, 0);
}

}  // namespace libcache::internal
