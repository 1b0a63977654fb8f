// One io_uring, for one thread at a time. It makes a single attempt at each transfer. Whatever that
// leaves undone, or the kernel refuses, its user repeats with blocking calls.
#pragma once

#include <liburing.h>

#include <cstdint>

#include "absl/status/status.h"
#include "libcache/io/transfer.h"

namespace libcache::internal {

class Ring {
 public:
  Ring() = default;
  Ring(const Ring&) = delete;
  Ring& operator=(const Ring&) = delete;
  // It must be idle.
  ~Ring();

  // Once. After a failure the ring cannot be used.
  absl::Status Open(uint32_t depth);

  // Queues the transfer until the next Submit.
  void Push(Transfer& transfer) { unsent_.PushBack(transfer); }
  // Sends as many as there is room for.
  void Submit();
  // Moves the transfers that have ended to `ended`. Those that the kernel refused are among them.
  void Reap(TransferList& ended);
  static bool Succeeded(const Transfer& ended) {
    return ended.ring_result >= 0 && static_cast<size_t>(ended.ring_result) >= ended.length();
  }

  bool idle() const { return unsent_.empty() && in_flight_.empty(); }
  // From any thread, unlike io_uring_cq_ready.
  bool has_completions() const {
    return __atomic_load_n(ring_.cq.ktail, __ATOMIC_ACQUIRE) !=
           __atomic_load_n(ring_.cq.khead, __ATOMIC_RELAXED);
  }
  // Readable when has_completions().
  int fd() const { return ring_.ring_fd; }
  // The errno with which the kernel stopped taking transfers, as after a seccomp filter, or 0.
  int refusal() const { return refusal_; }

  template <typename Visit>
  void ForEachTransfer(Visit visit) {
    for (const TransferList* list : {&unsent_, &in_flight_}) {
      for (Transfer* each = list->first(); each != nullptr; each = each->links.next) visit(*each);
    }
  }

 private:
  absl::Status Probe();
  // Returns how many of the prepared entries the kernel took. Short of all, it sets refusal_.
  uint32_t Enter(uint32_t prepared);

  io_uring ring_ = {};
  bool initialized_ = false;
  int refusal_ = 0;
  uint32_t room_ = 0;  // For completions, so that none overflows.
  TransferList unsent_;
  TransferList in_flight_;
};

}  // namespace libcache::internal
