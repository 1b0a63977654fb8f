// Hits in libcache, through its public API.
#include <array>

#include "bench/hit_workload.h"
#include "bench/resident_cache.h"
#include "plugins/host/policy_spec.h"

namespace libcache::bench {
namespace {

HitSetUp PinnedHitsWith(const std::string& policy) {
  return [policy](uint64_t pages) { return ResidentCache::With(policy, pages).PinnedHits(); };
}

HitSetUp BatchedHitsWith(const std::string& policy) {
  return [policy](uint64_t resident) -> HitLoop {
    return [&file = ResidentCache::With(policy, resident).file()](std::span<const uint64_t> pages) {
      std::array<ReadGuard, kHitBatch> guards;
      Require(file.PinMany(pages, guards));
      uint64_t sum = 0;
      for (const ReadGuard& guard : guards) sum += static_cast<uint8_t>(guard.data()[0]);
      return sum;
    };
  };
}

HitSetUp OptimisticHitsWith(const std::string& policy) {
  return [policy](uint64_t resident) -> HitLoop {
    return [&file = ResidentCache::With(policy, resident).file()](std::span<const uint64_t> pages) {
      uint64_t sum = 0;
      for (const uint64_t page : pages) {
        std::byte byte;
        if (!file.TryRead(page * kHitPageSize, {&byte, 1})) throw std::runtime_error("a miss");
        sum += static_cast<uint8_t>(byte);
      }
      return sum;
    };
  };
}

HitSetUp PinnedWritesWith(const std::string& policy) {
  return [policy](uint64_t resident) -> HitLoop {
    return [&file = ResidentCache::With(policy, resident).file()](std::span<const uint64_t> pages) {
      uint64_t sum = 0;
      for (const uint64_t page : pages) {
        const absl::StatusOr<WriteGuard> guard = file.PinWrite(page);
        Require(guard.status());
        sum += ++reinterpret_cast<uint8_t&>(guard->data()[0]);
      }
      return sum;
    };
  };
}

const bool kLibcacheHitsRegistered = [] {
  for (const std::string& policy : BuiltinPolicyNames()) {
    RegisterHits("Hit", "libcache-" + policy, PinnedHitsWith(policy));
  }
  RegisterHits("Hit", "libcache-clock-plugin", PinnedHitsWith(LIBCACHE_CLOCK_PLUGIN));
  for (const std::string policy : {"clock", "adaptive"}) {
    RegisterHits("Batched", "libcache-" + policy, BatchedHitsWith(policy));
    RegisterHits("Optimistic", "libcache-" + policy, OptimisticHitsWith(policy));
    RegisterHits("Write", "libcache-" + policy, PinnedWritesWith(policy));
    RegisterHardHits("libcache-" + policy, PinnedHitsWith(policy));
  }
  return true;
}();

}  // namespace
}  // namespace libcache::bench
