// One io_uring. Any thread may submit; one thread at a time reaps.
#pragma once

#include <liburing.h>

#include <cstddef>
#include <memory>
#include <span>

#include "absl/status/statusor.h"
#include "libcache/base/mutex.h"
#include "libcache/io/transfer.h"

namespace libcache::internal {

class Ring {
 public:
  // Every transfer must lie in `buffers`, which are registered if the kernel allows.
  static absl::StatusOr<std::unique_ptr<Ring>> Create(std::span<std::byte> buffers,
                                                      uint32_t max_in_flight, const WaitRule& rule);

  explicit Ring(const WaitRule& rule) : rule_(rule), submit_mutex_(rule) {}
  Ring(const Ring&) = delete;
  Ring& operator=(const Ring&) = delete;
  ~Ring();

  // Queues the transfer until the next Submit.
  void Push(Transfer& transfer);
  void Submit();
  // Passes a transfer that was done by other means through the ring, to wake its reaper.
  void Post(Transfer& transfer);

  // Completes the transfers that have finished, and resubmits those that fell short.
  void Reap();
  // Returns when there is something to reap, or for no reason.
  void AwaitCompletion();

  // Readable when there is something to reap.
  int fd() const { return ring_.ring_fd; }

 private:
  absl::Status Probe();
  io_uring_sqe* NextEntry() ABSL_EXCLUSIVE_LOCKS_REQUIRED(submit_mutex_);
  void SubmitLocked() ABSL_EXCLUSIVE_LOCKS_REQUIRED(submit_mutex_);

  const WaitRule& rule_;
  io_uring ring_ = {};
  bool initialized_ = false;
  bool registered_ = false;
  Mutex submit_mutex_;  // Guards the submission side of ring_.
  std::atomic<bool> has_unsubmitted_ = false;
};

}  // namespace libcache::internal
