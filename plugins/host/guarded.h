// Any policy, made safe by a fallback: it misses at most twice as often as the better of the two.
// This is the combination of Fiat et al. (1991), following the leader.
//
// Both policies run on model caches of the full size k. The leader is the policy while its misses a
// are below b + k, where b are the fallback's, and otherwise the fallback. The real cache evicts
// only pages that the leader has dropped, so each of its evictions can be charged to a different
// one of the leader's. Let m = min(a, b) at the end. When the policy last led, it had evicted at
// most min(a, b + k) - k <= m pages. When the fallback last led, it had evicted at most m - k. With
// the k misses that fill the cache, that makes at most 2m.
#pragma once

#include <array>
#include <memory>
#include <vector>

#include "libcache/slot_lists.h"
#include "plugins/host/model_cache.h"

namespace libcache {

class Guarded {
 public:
  static constexpr Parameter kParameters[] = {
      {"policy", "adaptive", "the policy to guard: a name or a plugin, then its own parameters"},
      {"fallback", "lru", "the policy to follow while the first is k misses behind it"},
  };
  static constexpr PolicyInfo kInfo = {
      .name = "guarded",
      .summary = "misses at most twice as often as the better of a policy and a fallback",
      .bound = "twice the better of the two: 2 k with lru, 4 H_k with marking",
      .hits = Hits::kOrdered,
      .parameters = kParameters,
  };

  explicit Guarded(const PolicyConfig& config);

  void OnHit(Slot slot, const Access& access);

  Slot OnMiss(PolicyHost auto& host, const Access& access, Slot free_slot) {
    return Admit([&](Slot slot) { return host.TryClaim(slot); }, access, free_slot);
  }

  Slot Evict(PolicyHost auto& host) {
    return Remove([&](Slot slot) { return host.TryClaim(slot); });
  }

  void Erase(Slot slot);
  void Resize(uint32_t capacity, uint32_t slots);
  const char* Check(PolicyHost auto& /*host*/, uint32_t resident) const { return Audit(resident); }

  // The two wrapped policies, whose faults count as this one's.
  std::array<const HostedPolicy*, 2> wrapped() const {
    return {&models_[0].cache->policy(), &models_[1].cache->policy()};
  }

 private:
  using TryClaim = absl::FunctionRef<bool(Slot)>;

  // Each real page is either paired with the same page in the model, or among the dropped.
  struct Model {
    Model(const PolicyConfig& config, const char* parameter);

    void Pair(Slot model_slot, Slot slot);
    void Drop(Slot model_slot);
    void Forget(Slot slot);
    Slot ClaimDropped(TryClaim try_claim);
    bool ClaimPaired(TryClaim try_claim, Slot model_slot) const;

    std::unique_ptr<ModelCache> cache;
    std::vector<Slot> real_slot_of;  // kNoSlot for a page that only the model holds.
    std::vector<Slot> model_slot_of;
    SlotLists<> dropped;
  };

  Model& Leader();
  Slot Admit(TryClaim try_claim, Access access, Slot slot);
  Slot Remove(TryClaim try_claim);
  Slot Forget(Slot slot);
  const char* Audit(uint32_t resident) const;

  std::array<Model, 2> models_;  // The policy, then the fallback.
  std::vector<uint64_t> keys_;
};

}  // namespace libcache
