#include "libcache/base/threads.h"

#include <pthread.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <bit>
#include <system_error>

#include "libcache/base/errors.h"

namespace libcache::internal {
namespace {

constinit std::array<std::atomic<bool>, kSharedThreadIndex> index_taken = {};

constinit thread_local uint32_t index_plus_one = 0;

struct IndexLease {
  uint32_t index = 0;

  IndexLease() {
    while (index < kSharedThreadIndex && index_taken[index].exchange(true)) ++index;
  }

  ~IndexLease() {
    // Destructors that run after this one may still use a cache.
    ShareThreadIndex();
    if (index < kSharedThreadIndex) index_taken[index].store(false);
  }
};

}  // namespace

void ShareThreadIndex() { index_plus_one = kSharedThreadIndex + 1; }

uint32_t ThreadIndex() {
  if (index_plus_one == 0) {
    thread_local const IndexLease lease;
    index_plus_one = lease.index + 1;
  }
  return index_plus_one - 1;
}

// Enough that running threads rarely share one; few enough that a look at each stays short.
uint32_t StripeCount() {
  static const uint32_t kCount =
      std::clamp(std::bit_ceil(2 * std::thread::hardware_concurrency()), 8U, kMaxStripes);
  return kCount;
}

LIBCACHE_STATIC_TLS constinit thread_local uint64_t thread_stripe = 0;

uint32_t AssignThreadStripe() {
  static constinit std::atomic<uint32_t> threads_without_index = 0;
  const uint32_t index = ThreadIndex();
  const uint32_t number = index != kSharedThreadIndex ? index : threads_without_index.fetch_add(1);
  return thread_stripe = 1 + number % StripeCount();
}

SignalsBlocked::SignalsBlocked() {
  sigset_t all;
  sigfillset(&all);
  pthread_sigmask(SIG_SETMASK, &all, &before_);
}

SignalsBlocked::~SignalsBlocked() { pthread_sigmask(SIG_SETMASK, &before_, nullptr); }

absl::StatusOr<std::thread> StartThread(const char* name, std::function<void()> body) try {
  const SignalsBlocked blocked;
  return std::thread([name, run = std::move(body)] {
    pthread_setname_np(pthread_self(), name);
    run();
  });
} catch (const std::system_error& error) {
  return SystemError(error.code().value(), "cannot start a thread");
}

}  // namespace libcache::internal
