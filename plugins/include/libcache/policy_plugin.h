// Turns a policy class (<libcache/policy.h>) into a plugin, with nothing to link:
//
//   LIBCACHE_EXPORT_POLICY(Mine)
//
// The built-in policies reach the cache through the same table.
#pragma once

#include <cstddef>
#include <cstdint>
#include <cstdio>
#include <exception>

#include "libcache/policy.h"

namespace libcache {
namespace internal {

class AbiHost {
 public:
  explicit AbiHost(const libcache_host* host) : host_(host) {}

  bool TryClaim(Slot slot) { return host_->try_claim(host_->context, slot) != 0; }
  uint8_t Count(Slot slot) { return host_->count(host_->context, slot); }
  void SetCount(Slot slot, uint8_t count) { host_->set_count(host_->context, slot, count); }
  uint64_t Key(Slot slot) { return host_->key(host_->context, slot); }

 private:
  const libcache_host* host_;
};

// An exception from a call that has no way to fail reaches the host, which counts it as a fault.
template <typename Policy>
struct AbiCalls {
  static void* Create(const libcache_policy_config* config, char* error, size_t error_size) {
    try {
      return new Policy(PolicyConfig{config->capacity, config->slots, config->seed,
                                     Policy::kInfo.parameters, config->values});
    } catch (const std::exception& exception) {
      std::snprintf(error, error_size, "%s", exception.what());
      return nullptr;
    }
  }

  static void Destroy(void* self) { delete static_cast<Policy*>(self); }

  static Slot OnMiss(void* self, const libcache_host* host, const Access* access, Slot free_slot) {
    AbiHost view(host);
    return static_cast<Policy*>(self)->OnMiss(view, *access, free_slot);
  }

  static void OnHits(void* self, const libcache_hit* hits, size_t count) {
    if constexpr (Policy::kInfo.hits == Hits::kOrdered) {
      const std::span batch(hits, count);
      if constexpr (requires(const Policy& policy) { policy.PrefetchHits(batch); }) {
        static_cast<const Policy*>(self)->PrefetchHits(batch);
      }
      for (const libcache_hit& hit : batch) {
        static_cast<Policy*>(self)->OnHit(hit.slot, hit.access);
      }
    }
  }

  static void OnHit(void* self, const libcache_host* host, const libcache_hit* hit,
                    size_t batch_size) {
    if constexpr (Policy::kInfo.hits == Hits::kOrderedOrCounted) {
      const std::span batch(hit, batch_size);
      if constexpr (requires(const Policy& policy) { policy.PrefetchHits(batch); }) {
        if (batch_size > 1) static_cast<const Policy*>(self)->PrefetchHits(batch);
      }
      AbiHost view(host);
      static_cast<Policy*>(self)->OnHit(view, hit->slot, hit->access);
    }
  }

  static Slot Evict(void* self, const libcache_host* host) {
    AbiHost view(host);
    return static_cast<Policy*>(self)->Evict(view);
  }

  static void Erase(void* self, Slot slot) { static_cast<Policy*>(self)->Erase(slot); }

  static int Resize(void* self, uint32_t capacity, uint32_t slots) {
    try {
      static_cast<Policy*>(self)->Resize(capacity, slots);
      return 1;
    } catch (const std::exception&) {
      return 0;
    }
  }

  static const char* Check(void* self, const libcache_host* host, uint32_t resident) {
    AbiHost view(host);
    auto& policy = *static_cast<Policy*>(self);
    if constexpr (requires { policy.Check(view, resident); }) return policy.Check(view, resident);
    return nullptr;
  }
};

}  // namespace internal

template <typename Policy>
inline constexpr libcache_policy kPolicyTable = {
    .abi_version = LIBCACHE_POLICY_ABI_VERSION,
    .size = sizeof(libcache_policy),
    .name = Policy::kInfo.name,
    .summary = Policy::kInfo.summary,
    .bound = Policy::kInfo.bound,
    .parameters = Policy::kInfo.parameters.data(),
    .parameter_count = static_cast<uint32_t>(Policy::kInfo.parameters.size()),
    .hits = static_cast<uint8_t>(Policy::kInfo.hits),
    .max_count = Policy::kInfo.max_count,
    .create = internal::AbiCalls<Policy>::Create,
    .destroy = internal::AbiCalls<Policy>::Destroy,
    .on_miss = internal::AbiCalls<Policy>::OnMiss,
    .on_hits = Policy::kInfo.hits == Hits::kOrdered ? internal::AbiCalls<Policy>::OnHits : nullptr,
    .evict = internal::AbiCalls<Policy>::Evict,
    .erase = internal::AbiCalls<Policy>::Erase,
    .resize = internal::AbiCalls<Policy>::Resize,
    .check = internal::AbiCalls<Policy>::Check,
    .on_hit =
        Policy::kInfo.hits == Hits::kOrderedOrCounted ? internal::AbiCalls<Policy>::OnHit : nullptr,
};

}  // namespace libcache

// Use it once in a plugin, outside any namespace.
#define LIBCACHE_EXPORT_POLICY(Policy)                        \
  extern "C" const libcache_policy* libcache_policy_entry() { \
    return &::libcache::kPolicyTable<Policy>;                 \
  }
