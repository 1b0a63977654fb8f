// A host that puts a policy through what real ones do, and checks every step.
#pragma once

#include <cstdint>
#include <memory>
#include <stdexcept>
#include <vector>

#include "plugins/host/hosted_policy.h"
#include "plugins/toolkit/random.h"

namespace libcache {

// Every step throws a Violation if the policy faults, or finds its own invariants broken.
class PolicyRig final : private SlotHost {
 public:
  struct Violation : std::runtime_error {
    using runtime_error::runtime_error;
  };

  // Free slots are offered in an order drawn from `seed`.
  PolicyRig(const PolicySpec& spec, uint32_t capacity, uint32_t slots, uint64_t seed);

  uint32_t capacity() const { return capacity_; }
  uint32_t slots() const { return static_cast<uint32_t>(pages_.size()); }
  uint32_t size() const { return slots() - static_cast<uint32_t>(free_.size()); }
  // The keys of the victims so far.
  const std::vector<uint64_t>& evicted() const { return evicted_; }
  uint64_t refusals() const { return refusals_; }

  // A hit, or a miss that takes a free slot while below the capacity.
  void Touch(const Access& access) { Touch(access, size() < capacity_); }
  void Touch(const Access& access, bool offer_free_slot);
  // Returns false if every page is pinned.
  bool Evict();
  // Does nothing to an empty slot.
  void Erase(Slot slot);
  // Leaves any excess for the caller to evict.
  void Resize(uint32_t capacity, uint32_t slots);

  // Pins the resident pages for which `pinned(slot)` holds, and unpins the others.
  void Pin(auto pinned) {
    for (Slot slot = 0; slot < slots(); ++slot) {
      pages_[slot].pinned = pages_[slot].resident && pinned(slot);
    }
  }

  // Acts as if other threads hit every page again the moment that its count was lowered.
  void KeepCountsRaised() { counts_raised_ = true; }

 private:
  struct Page {
    uint64_t key = 0;
    bool resident = false;
    bool pinned = false;
    uint8_t count = 0;
  };

  bool TryClaim(Slot slot) override;
  uint8_t Count(Slot slot) override;
  void SetCount(Slot slot, uint8_t count) override { pages_[slot].count = count; }
  uint64_t Key(Slot slot) override { return pages_[slot].key; }

  void Hit(Slot slot, const Access& access);
  Slot TakeFreeSlot();
  void Release(Slot slot);
  void AddSlots(uint32_t slots);
  void Verify(const char* step);

  std::unique_ptr<HostedPolicy> policy_;
  uint32_t capacity_;
  Rng rng_;
  std::vector<Page> pages_;
  std::vector<Slot> free_;
  std::vector<uint64_t> evicted_;
  uint64_t refusals_ = 0;
  uint64_t steps_ = 0;
  bool counts_raised_ = false;
};

}  // namespace libcache
