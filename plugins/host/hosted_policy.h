// One policy instance, built in or loaded, behind the checks that make it safe to trust.
#pragma once

#include <cstdint>
#include <memory>
#include <span>

#include "absl/status/statusor.h"
#include "libcache/policy.h"
#include "plugins/host/checked_policy.h"
#include "plugins/host/hit_rule.h"
#include "plugins/host/policy_spec.h"
#include "plugins/host/scan_ring.h"
#include "plugins/host/slot_host.h"

namespace libcache {

class Guarded;

// Whatever the policy does, a call makes at most one successful claim and returns that slot, and
// it returns kNoSlot only if the host refused every resident page. The scan and keep hints act
// here, so they work with every policy. Without hints the decisions are the policy's own.
// Not thread-safe. Only Create and Resize allocate: up to 6 bytes a slot, and the policy's own
// needs.
//
// Counted hits need not come here, so their hints are the host's to honour, as in hit_rule.h.
class HostedPolicy {
 public:
  static absl::StatusOr<std::unique_ptr<HostedPolicy>> Create(const PolicySpec& spec,
                                                              uint32_t capacity, uint32_t slots,
                                                              uint64_t seed);

  Hits hits() const { return static_cast<Hits>(spec_.table().hits); }
  // 0 unless hits are counted.
  uint8_t max_count() const { return CountsHits(hits()) ? spec_.table().max_count : 0; }

  // The rule of hit_rule.h. A hit that it does not count is for OnHits.
  bool TryCountHit(uint8_t hint, uint8_t& count) const {
    return libcache::TryCountHit(hits(), max_count(), hint, count);
  }
  // Hits on slots that have been emptied since are skipped. One on a page that has been muted since
  // is counted, so the outcome does not depend on how hits are batched.
  void OnHits(SlotHost& host, std::span<const libcache_hit> hits);
  Slot OnMiss(SlotHost& host, const Access& access, Slot free_slot);
  Slot Evict(SlotHost& host);
  void Erase(Slot slot) { policy_.Erase(slot); }
  bool Holds(Slot slot) const { return policy_.resident(slot); }
  absl::Status Resize(uint32_t capacity, uint32_t slots);
  // Fails if the policy finds one of its own invariants broken.
  absl::Status Check(SlotHost& host) const;

  // How often the policy broke its contract and was overruled.
  uint64_t faults() const;
  // What it did wrong first, as in "it threw an exception". Null if there was no fault.
  const char* first_fault() const;

 private:
  HostedPolicy(PolicySpec spec, PolicySpec::Instance instance, uint32_t capacity, uint32_t slots);

  void Deliver(SlotHost& host, std::span<const libcache_hit> hits);
  void HonourHint(const libcache_hit& hit);
  Slot AdmitScanned(SlotHost& host, const Access& access, Slot free_slot);
  Slot RecycleScanned(SlotHost& host);
  void Keep(SlotHost& host, const Access& access, Slot slot);

  PolicySpec spec_;  // First, so that the plugin is unloaded last.
  mutable CheckedPolicy policy_;
  uint32_t capacity_;
  ScanRing scans_;
  const Guarded* guarded_ = nullptr;  // The instance, if it wraps other policies.
};

}  // namespace libcache
