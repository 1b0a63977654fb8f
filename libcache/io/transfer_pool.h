// Transfers and their buffers, made on demand and kept for reuse. The pool has no limit, so no
// store can exhaust it: callers limit what they have in flight.
//
// It maps its own memory: in glibc, a thread's first malloc takes 64 MiB of address space.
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
  ~TransferPool();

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

  struct Slab {
    Slab* earlier;
    std::array<Transfer, 4000 / sizeof(Transfer)> transfers = {};
  };

  Transfer* Create(size_t bytes);
  // Takes over the mapping.
  Transfer* Adopt(std::span<std::byte> mapping);
  void TrimAndUnlock() ABSL_UNLOCK_FUNCTION(mutex_);

  std::atomic<size_t> idle_limit_ = 0;
  Mutex mutex_;
  std::array<SizeClass, 21> by_size_bits_ ABSL_GUARDED_BY(mutex_);
  size_t idle_bytes_ ABSL_GUARDED_BY(mutex_) = 0;
  TransferList without_buffers_ ABSL_GUARDED_BY(mutex_);
  Slab* last_slab_ ABSL_GUARDED_BY(mutex_) = nullptr;
};

}  // namespace libcache::internal
