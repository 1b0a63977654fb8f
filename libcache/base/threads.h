// Small numbers for threads, and the start of background threads.
#pragma once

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

// The index plus 1, or 0 before the first use.
LIBCACHE_STATIC_TLS extern constinit thread_local uint32_t thread_index_plus_one;

uint32_t AssignThreadIndex();

// Above kSharedThreadIndex until ThreadIndex has been called.
inline uint32_t ThreadIndexIfKnown() { return thread_index_plus_one - 1; }

// The lowest index that was free when this thread first asked.
inline uint32_t ThreadIndex() {
  const uint32_t known = thread_index_plus_one;
  return known != 0 ? known - 1 : AssignThreadIndex();
}

// No thread has ever had an index of its own at or above this.
uint32_t ThreadIndexLimit();

// The thread blocks all signals, which belong to the application.
absl::StatusOr<std::thread> StartThread(const char* name, std::function<void()> body);

}  // namespace libcache::internal
