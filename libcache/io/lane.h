// The one way to the devices: transfer buffers, and an io_uring or the worker pool to move them.
//
// Threads may share a lane. Whichever holds the lead reaps for all of them, so a transfer finishes
// even if the thread that started it is busy or gone. Transfers finish in any order.
#pragma once

#include <atomic>
#include <cstdint>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "libcache/base/counters.h"
#include "libcache/base/descriptor.h"
#include "libcache/base/mutex.h"
#include "libcache/io/buffer_pool.h"
#include "libcache/io/transfer.h"
#include "libcache/io/worker_pool.h"

namespace libcache::internal {

class Ring;

// What all lanes of a cache share.
class IoContext {
 public:
  IoContext(uint32_t page_size, bool want_rings, Counters& counters, const WaitRule& wait_rule);

  // Empty while every lane has got its ring.
  std::string WhyNoRing() const;

 private:
  friend class Lane;

  const uint32_t page_size_;
  const bool want_rings_;
  Counters& counters_;
  const WaitRule& wait_rule_;
  WorkerPool workers_;
  mutable Mutex mutex_;
  std::string why_no_ring_ ABSL_GUARDED_BY(mutex_);
};

class Lane {
 public:
  // Every transfer takes at least one buffer, so the buffers also bound what is in flight.
  static absl::StatusOr<std::unique_ptr<Lane>> Create(IoContext& context, size_t buffer_bytes);

  Lane(IoContext& context, Region memory, uint32_t pages);
  ~Lane();

  BufferPool& buffers() { return buffers_; }

  // The transfer begins by the next Submit. If it needs blocking calls and `may_block`, it runs and
  // finishes here instead, which saves two thread switches.
  void Start(Transfer& transfer, bool may_block);
  void Submit();

  // Finishes the transfers that are done, unless another thread is already reaping.
  void Reap();

  // Reaps until `done`, which must be made true by a transfer that was started on this lane.
  template <typename Predicate>
  void ReapUntil(Predicate done) {
    Submit();
    while (!done()) {
      const uint32_t turn = turn_.load();
      if (!TryLead(turn)) {
        if (!done()) AwaitTurnAfter(turn);
        continue;
      }
      if (!done()) ReapAsLeader(/*wait=*/true);
      Resign();
    }
  }

  // Readable when Reap has work.
  int fd() const;

 private:
  friend class IoContext;

  static void Deliver(Transfer& transfer);

  bool TryLead(uint32_t turn) {
    return turn % 2 == 0 && turn_.compare_exchange_strong(turn, turn + 1);
  }
  void Resign();
  void AwaitTurnAfter(uint32_t turn);
  void ReapAsLeader(bool wait);

  IoContext& context_;
  BufferPool buffers_;
  std::unique_ptr<Ring> ring_;

  std::atomic<uint32_t> turn_ = 0;  // Odd while a thread leads.
  std::atomic<uint32_t> followers_ = 0;

  // Without a ring, workers leave finished transfers here.
  Descriptor inbox_event_;
  Mutex inbox_mutex_;
  TransferList inbox_ ABSL_GUARDED_BY(inbox_mutex_);
};

}  // namespace libcache::internal
