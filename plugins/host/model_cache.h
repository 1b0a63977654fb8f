// A cache without data: keys go in, hits and misses come out.
#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "plugins/host/hosted_policy.h"
#include "plugins/toolkit/key_index.h"

namespace libcache {

// It runs any policy, plugins too, on accesses that are not known in advance. Not thread-safe. Only
// Create and Resize allocate.
class ModelCache final : private SlotHost {
 public:
  // Stands in for pins. It is asked about each would-be victim, and its consent is final.
  using MayEvict = absl::FunctionRef<bool(Slot)>;

  struct Outcome {
    bool hit;
    Slot slot;             // Where the page is now. kNoSlot if no victim was allowed.
    bool evicted;          // Whether another page was in that slot,
    uint64_t evicted_key;  // and which.
  };

  static absl::StatusOr<std::unique_ptr<ModelCache>> Create(const PolicySpec& spec,
                                                            uint32_t capacity, uint64_t seed);

  uint32_t size() const { return size_; }
  uint32_t capacity() const { return capacity_; }
  uint64_t misses() const { return misses_; }
  const HostedPolicy& policy() const { return *policy_; }

  // kNoSlot if the page is absent. Slots are below the largest capacity that the cache has had.
  Slot Find(uint64_t key) const { return index_.Find(key); }

  Outcome Touch(const Access& access) { return Touch(access, Always); }
  Outcome Touch(const Access& access, MayEvict may_evict);
  Slot Evict() { return Evict(Always); }
  Slot Evict(MayEvict may_evict);
  void Erase(Slot slot);
  // The caller evicts any excess.
  absl::Status Resize(uint32_t capacity);
  absl::Status Check() { return policy_->Check(*this); }

 private:
  ModelCache(std::unique_ptr<HostedPolicy> policy, uint32_t capacity);

  static bool Always(Slot /*slot*/) { return true; }
  void Release(Slot slot);

  bool TryClaim(Slot slot) override;
  uint8_t Count(Slot slot) override { return counts_[slot]; }
  void SetCount(Slot slot, uint8_t count) override { counts_[slot] = count; }
  uint64_t Key(Slot slot) override { return index_.KeyOf(slot); }

  std::unique_ptr<HostedPolicy> policy_;
  KeyIndex index_;  // Its entries are the slots.
  std::vector<uint8_t> counts_;
  uint32_t capacity_;
  uint32_t size_ = 0;
  uint64_t misses_ = 0;
  const MayEvict* may_evict_ = nullptr;  // Of the call in progress.
};

}  // namespace libcache
