// The recent hits of one stripe of threads in one shard, for policies that need them in order.
#pragma once

#include <array>
#include <cstdint>

#include "libcache/base/mutex.h"
#include "libcache/directory/frames.h"
#include "libcache/policy.h"

namespace libcache::internal {

// All zeros is an empty buffer. Its lock is taken after the shard's.
struct alignas(64) HitBuffer {
  static constexpr uint32_t kCapacity = 64;
  // Draining starts early, so that a busy shard rarely costs a hit.
  static constexpr uint32_t kDrainFrom = 48;

  Mutex mutex;
  uint32_t size ABSL_GUARDED_BY(mutex);
  // Each has its frame in the place of its slot.
  std::array<libcache_hit, kCapacity> hits ABSL_GUARDED_BY(mutex);
};

}  // namespace libcache::internal
