// The ways to the devices. A blocking call makes a lone transfer itself, and borrows a ring for
// several. A queue has a ring of its own. Stores that no ring can reach get the pool's threads.
#pragma once

#include <array>
#include <atomic>
#include <cstdint>
#include <string>

#include "libcache/base/counters.h"
#include "libcache/base/list.h"
#include "libcache/base/mutex.h"
#include "libcache/base/thread_pool.h"
#include "libcache/io/ring.h"
#include "libcache/io/transfer_pool.h"

namespace libcache::internal {

class IoContext {
 public:
  IoContext(bool want_rings, Counters& counters, ThreadPool& threads, const WaitRule& rule);

  TransferPool& transfers() { return transfers_; }
  ThreadPool& threads() { return threads_; }
  Counters& counters() { return counters_; }
  const WaitRule& wait_rule() const { return rule_; }

  // Once for each transfer, before it is sent.
  void Count(const Transfer& transfer);

  // Whether transfers to this device go through rings. It can turn false at any time.
  bool HasRingFor(const Device& device) const {
    return device.traits().fd >= 0 && rings_allowed_.load(std::memory_order_relaxed);
  }
  // Empty while io_uring is in use.
  std::string WhyNoRing() const;
  // Finds out whether the kernel allows rings, so that WhyNoRing can tell.
  void TryRing();
  // False if there can be none.
  bool OpenRing(Ring& ring, uint32_t depth);
  // Ends the use of rings if the kernel has begun to refuse this one.
  void NoteRefusal(const Ring& ring);

  // Runs the transfers on this thread, together if there is a ring for them, and empties the list.
  void RunAll(TransferList& transfers);

 private:
  static constexpr uint32_t kMaxSharedRings = 64;

  Ring* BorrowRing();
  void ReturnRing(Ring& ring);
  void RunOn(Ring& ring);
  void StopUsingRings(const absl::Status& cause);

  Counters& counters_;
  ThreadPool& threads_;
  const WaitRule& rule_;
  TransferPool transfers_;
  std::atomic<bool> rings_allowed_;

  mutable Mutex mutex_;
  std::string why_no_ring_ ABSL_GUARDED_BY(mutex_);
  std::array<Ring, kMaxSharedRings> shared_rings_;  // Opened in order, as they are needed.
  std::array<Ring*, kMaxSharedRings> idle_rings_ ABSL_GUARDED_BY(mutex_);
  uint32_t idle_ring_count_ ABSL_GUARDED_BY(mutex_) = 0;
  uint32_t opened_ring_count_ ABSL_GUARDED_BY(mutex_) = 0;
};

}  // namespace libcache::internal
