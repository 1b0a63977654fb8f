#include "plugins/host/model_cache.h"

#include <algorithm>
#include <utility>

#include "plugins/support/status_macros.h"

namespace libcache {

absl::StatusOr<std::unique_ptr<ModelCache>> ModelCache::Create(const PolicySpec& spec,
                                                               uint32_t capacity, uint64_t seed) {
  ASSIGN_OR_RETURN(auto policy, HostedPolicy::Create(spec, capacity, capacity, seed));
  return std::unique_ptr<ModelCache>(new ModelCache(std::move(policy), capacity));
}

ModelCache::ModelCache(std::unique_ptr<HostedPolicy> policy, uint32_t capacity)
    : policy_(std::move(policy)), index_(capacity), counts_(capacity), capacity_(capacity) {}

ModelCache::Outcome ModelCache::Touch(const Access& access, MayEvict may_evict) {
  if (const Slot slot = Find(access.key); slot != kNoSlot) {
    if (!policy_->TryCountHit(access.hint, counts_[slot])) {
      const libcache_hit hit = {.access = access, .slot = slot};
      policy_->OnHits(*this, {&hit, 1});
    }
    return {.hit = true, .slot = slot};
  }
  const bool full = size_ >= capacity_;
  may_evict_ = &may_evict;
  Outcome outcome = {.slot = policy_->OnMiss(*this, access, full ? kNoSlot : index_.NextFree())};
  may_evict_ = nullptr;
  if (outcome.slot == kNoSlot) return outcome;
  if (full) {
    outcome.evicted = true;
    outcome.evicted_key = index_.KeyOf(outcome.slot);
    index_.Remove(outcome.slot);
  } else {
    ++size_;
  }
  index_.Insert(access.key);
  ++misses_;
  return outcome;
}

Slot ModelCache::Evict(MayEvict may_evict) {
  may_evict_ = &may_evict;
  const Slot victim = policy_->Evict(*this);
  may_evict_ = nullptr;
  if (victim != kNoSlot) Release(victim);
  return victim;
}

void ModelCache::Erase(Slot slot) {
  policy_->Erase(slot);
  Release(slot);
}

void ModelCache::Release(Slot slot) {
  index_.Remove(slot);
  counts_[slot] = 0;
  --size_;
}

absl::Status ModelCache::Resize(uint32_t capacity) {
  const uint32_t slots = std::max<size_t>(capacity, counts_.size());
  counts_.resize(slots);
  RETURN_IF_ERROR(policy_->Resize(capacity, slots));
  index_.Grow(slots);
  capacity_ = capacity;
  return absl::OkStatus();
}

bool ModelCache::TryClaim(Slot slot) {
  if (!(*may_evict_)(slot)) return false;
  counts_[slot] = 0;
  return true;
}

}  // namespace libcache
