// One policy instance, built in or loaded, behind the checks that make it safe to trust.
#pragma once

#include <cstdint>
#include <memory>
#include <span>

#include "absl/status/statusor.h"
#include "libcache/policy.h"
#include "plugins/host/policy_spec.h"

namespace libcache {

// The slots of one shard. It is only ever asked about slots that are resident or being filled.
class SlotHost {
 public:
  virtual bool TryClaim(Slot slot) = 0;
  virtual uint8_t Count(Slot slot) = 0;
  virtual void SetCount(Slot slot, uint8_t count) = 0;
  virtual uint64_t Key(Slot slot) = 0;

 protected:
  ~SlotHost() = default;
};

// Whatever the policy does, a call makes at most one successful claim and returns that slot, and
// it returns kNoSlot only if the host refused every resident page. The scan and keep hints act
// here, so they work with every policy. Without hints the decisions are the policy's own.
// Not thread-safe. Only Create and Resize allocate.
class HostedPolicy {
 public:
  static absl::StatusOr<std::unique_ptr<HostedPolicy>> Create(const PolicySpec& spec,
                                                              uint32_t capacity, uint32_t slots,
                                                              uint64_t seed);
  ~HostedPolicy();

  Hits hits() const;
  uint8_t max_count() const;  // 0 unless hits are counted.

  void OnHits(std::span<const libcache_hit> hits);
  Slot OnMiss(SlotHost& host, const Access& access, Slot free_slot);
  Slot Evict(SlotHost& host);
  void Erase(Slot slot);
  absl::Status Resize(uint32_t capacity, uint32_t slots);
  absl::Status Check(SlotHost& host) const;

  // How often the policy broke its contract and was overruled.
  uint64_t faults() const;
};

}  // namespace libcache
