// Transfers and their buffers, made on demand and kept for reuse. The pool has no limit, so no
// store can exhaust it: callers limit what they have in flight.
#pragma once

#include <array>
#include <atomic>
#include <cstddef>

#include "libcache/base/mutex.h"
#include "libcache/io/transfer.h"

namespace libcache::internal {

inline constexpr size_t kLargestTransfer = size_t{1} << 20;

class TransferPool {
 public:
  explicit TransferPool(const WaitRule& rule) : mutex_(rule) {}
  ~TransferPool() { SetIdleLimit(0); }

  // How many bytes of buffers it keeps for reuse.
  void SetIdleLimit(size_t bytes);

  // Its buffer holds at least `bytes`, and suits direct I/O. Null if memory has run out.
  Transfer* Take(size_t bytes);
  void Return(Transfer& transfer);

 private:
  struct SizeClass {
    TransferList idle;
    size_t idle_bytes = 0;
  };

  Transfer* Create(size_t bytes);
  void TrimAndUnlock() ABSL_UNLOCK_FUNCTION(mutex_);

  std::atomic<size_t> idle_limit_ = 0;
  Mutex mutex_;
  std::array<SizeClass, 21> by_size_bits_ ABSL_GUARDED_BY(mutex_);
  size_t idle_bytes_ ABSL_GUARDED_BY(mutex_) = 0;
};

}  // namespace libcache::internal
