// Small numbers for threads, and the start of background threads.
#pragma once

#include <csignal>
#include <cstdint>
#include <functional>
#include <thread>

#include "absl/status/statusor.h"

namespace libcache::internal {

// Indexes below this belong to one live thread each. Any further threads share this one.
inline constexpr uint32_t kSharedThreadIndex = 256;

// This spares the hit path a call; glibc keeps room for it in libraries that are loaded later. It
// must be on the definition too.
#ifdef __GLIBC__
#define LIBCACHE_STATIC_TLS [[gnu::tls_model("initial-exec")]]
#else
#define LIBCACHE_STATIC_TLS
#endif

// The lowest index that was free when this thread first asked.
uint32_t ThreadIndex();
// Gives this thread the shared index, which takes no allocation.
void ShareThreadIndex();

// What threads write on every access is kept in stripes, so that running threads rarely share a
// cache line. Any number of threads may share a stripe. Stripes are numbered from 1.
inline constexpr uint32_t kMaxStripes = 128;
uint32_t StripeCount();

// 0 until ThreadStripe has been called.
LIBCACHE_STATIC_TLS extern constinit thread_local uint64_t thread_stripe;

uint32_t AssignThreadStripe();

inline uint32_t ThreadStripe() { return thread_stripe != 0 ? thread_stripe : AssignThreadStripe(); }

// Threads that are started while one of these lives block all signals, which belong to the
// application.
class SignalsBlocked {
 public:
  SignalsBlocked();
  SignalsBlocked(const SignalsBlocked&) = delete;
  SignalsBlocked& operator=(const SignalsBlocked&) = delete;
  ~SignalsBlocked();

 private:
  sigset_t before_;
};

absl::StatusOr<std::thread> StartThread(const char* name, std::function<void()> body);

}  // namespace libcache::internal
