#include "plugins/check/policy_rig.h"

#include <string>
#include <utility>

#include "absl/strings/str_cat.h"

namespace libcache {

PolicyRig::PolicyRig(const PolicySpec& spec, uint32_t capacity, uint32_t slots, uint64_t seed)
    : capacity_(capacity), rng_(seed) {
  auto policy = HostedPolicy::Create(spec, capacity, slots, seed);
  if (!policy.ok()) {
    throw Violation(
        absl::StrCat("create failed at capacity ", capacity, ": ", policy.status().message()));
  }
  policy_ = *std::move(policy);
  AddSlots(slots);
  Verify("create");
}

void PolicyRig::Touch(const Access& access, bool offer_free_slot) {
  for (Slot slot = 0; slot < slots(); ++slot) {
    if (pages_[slot].resident && pages_[slot].key == access.key) return Hit(slot, access);
  }
  const Slot free_slot = offer_free_slot && !free_.empty() ? TakeFreeSlot() : kNoSlot;
  if (const Slot slot = policy_->OnMiss(*this, access, free_slot); slot != kNoSlot) {
    pages_[slot].key = access.key;
    pages_[slot].resident = true;
  }
  Verify(free_slot != kNoSlot ? "a miss with a free slot" : "a miss that needs a victim");
}

void PolicyRig::Hit(Slot slot, const Access& access) {
  const libcache_hit hit = {.access = access, .slot = slot};
  if (!policy_->TryCountHit(access.hint, pages_[slot].count)) policy_->OnHits(*this, {&hit, 1});
  Verify("a hit");
}

bool PolicyRig::Evict() {
  const Slot victim = policy_->Evict(*this);
  if (victim != kNoSlot) Release(victim);
  Verify("evict");
  return victim != kNoSlot;
}

void PolicyRig::Erase(Slot slot) {
  if (!pages_[slot].resident) return;
  policy_->Erase(slot);
  Release(slot);
  Verify("erase");
}

void PolicyRig::Resize(uint32_t capacity, uint32_t slots) {
  if (!policy_->Resize(capacity, slots).ok()) {
    throw Violation(absl::StrCat("resize to ", capacity, " pages in ", slots, " slots failed"));
  }
  capacity_ = capacity;
  AddSlots(slots);
  Verify("resize");
}

bool PolicyRig::TryClaim(Slot slot) {
  if (pages_[slot].pinned) {
    ++refusals_;
    return false;
  }
  pages_[slot].count = 0;
  evicted_.push_back(pages_[slot].key);
  return true;
}

uint8_t PolicyRig::Count(Slot slot) {
  const Page& page = pages_[slot];
  const bool raised = counts_raised_ && page.resident && !ReportsHit(policy_->hits(), page.count);
  return raised ? policy_->max_count() : page.count;
}

Slot PolicyRig::TakeFreeSlot() {
  std::swap(free_[rng_.Below(free_.size())], free_.back());
  const Slot slot = free_.back();
  free_.pop_back();
  return slot;
}

void PolicyRig::Release(Slot slot) {
  pages_[slot] = {};
  free_.push_back(slot);
}

void PolicyRig::AddSlots(uint32_t slots) {
  while (pages_.size() < slots) {
    free_.push_back(this->slots());
    pages_.emplace_back();
  }
}

void PolicyRig::Verify(const char* step) {
  ++steps_;
  const absl::Status invariants = policy_->Check(*this);
  if (invariants.ok() && policy_->faults() == 0) return;
  const std::string problem =
      policy_->faults() > 0 ? policy_->first_fault() : std::string(invariants.message());
  throw Violation(absl::StrCat(problem, " (step ", steps_, ", ", step, ", capacity ", capacity_,
                               ", ", size(), " of ", slots(), " slots in use)"));
}

}  // namespace libcache
