#include "libcache/base/threads.h"

#include <pthread.h>

#include <array>
#include <atomic>
#include <csignal>
#include <system_error>

#include "libcache/base/errors.h"

namespace libcache::internal {
namespace {

constinit std::array<std::atomic<bool>, kSharedThreadIndex> index_taken = {};

constinit std::atomic<uint32_t> index_limit = 0;

struct IndexLease {
  uint32_t index = 0;

  IndexLease() {
    while (index < kSharedThreadIndex && index_taken[index].exchange(true)) ++index;
    uint32_t limit = index_limit.load();
    while (index < kSharedThreadIndex && limit <= index &&
           !index_limit.compare_exchange_weak(limit, index + 1)) {
    }
  }

  ~IndexLease() {
    // Destructors that run after this one may still use a cache.
    thread_index_plus_one = kSharedThreadIndex + 1;
    if (index < kSharedThreadIndex) index_taken[index].store(false);
  }
};

}  // namespace

LIBCACHE_STATIC_TLS constinit thread_local uint32_t thread_index_plus_one = 0;

uint32_t AssignThreadIndex() {
  thread_local const IndexLease lease;
  thread_index_plus_one = lease.index + 1;
  return lease.index;
}

uint32_t ThreadIndexLimit() { return index_limit.load(); }

absl::StatusOr<std::thread> StartThread(const char* name, std::function<void()> body) {
  sigset_t all;
  sigset_t before;
  sigfillset(&all);
  pthread_sigmask(SIG_SETMASK, &all, &before);
  absl::StatusOr<std::thread> thread;
  try {
    thread = std::thread([name, run = std::move(body)] {
      pthread_setname_np(pthread_self(), name);
      run();
    });
  } catch (const std::system_error& error) {
    thread = SystemError(error.code().value(), "cannot start a thread");
  }
  pthread_sigmask(SIG_SETMASK, &before, nullptr);
  return thread;
}

}  // namespace libcache::internal
