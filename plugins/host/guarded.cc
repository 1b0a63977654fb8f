#include "plugins/host/guarded.h"

#include <new>
#include <stdexcept>
#include <string>
#include <utility>

namespace libcache {
namespace {

template <typename T>
T ValueOrThrow(absl::StatusOr<T> result) {
  if (result.ok()) return *std::move(result);
  if (absl::IsResourceExhausted(result.status())) throw std::bad_alloc();
  throw std::invalid_argument(std::string(result.status().message()));
}

}  // namespace

Guarded::Model::Model(const PolicyConfig& config, const char* parameter)
    : real_slot_of(config.slots, kNoSlot), model_slot_of(config.slots), dropped(config.slots) {
  const std::string_view text = config.Text(parameter);
  if (CanonicalPolicy(text.substr(0, text.find(':'))) == kInfo.name) {
    throw std::invalid_argument("guarded cannot wrap itself");
  }
  const PolicySpec spec = ValueOrThrow(PolicySpec::Parse(text));
  // With the seed as it is, the model misses exactly as its policy would alone.
  cache = ValueOrThrow(ModelCache::Create(spec, config.capacity, config.seed));
}

void Guarded::Model::Pair(Slot model_slot, Slot slot) {
  if (real_slot_of[model_slot] == slot) return;
  Drop(model_slot);
  if (dropped.Contains(slot)) dropped.Remove(slot);
  real_slot_of[model_slot] = slot;
  model_slot_of[slot] = model_slot;
}

// The page that the model held there has left it.
void Guarded::Model::Drop(Slot model_slot) {
  const Slot slot = std::exchange(real_slot_of[model_slot], kNoSlot);
  if (slot != kNoSlot) dropped.PushBack(slot);
}

// The page has left the real cache.
void Guarded::Model::Forget(Slot slot) {
  if (dropped.Contains(slot)) {
    dropped.Remove(slot);
  } else {
    real_slot_of[model_slot_of[slot]] = kNoSlot;
  }
}

Slot Guarded::Model::ClaimDropped(TryClaim try_claim) {
  struct ClaimsOnly {
    Guarded::TryClaim TryClaim;
  } host = {try_claim};
  return dropped.Claim(host);
}

bool Guarded::Model::ClaimPaired(TryClaim try_claim, Slot model_slot) const {
  return real_slot_of[model_slot] != kNoSlot && try_claim(real_slot_of[model_slot]);
}

Guarded::Guarded(const PolicyConfig& config)
    : models_{Model(config, "policy"), Model(config, "fallback")}, keys_(config.slots) {}

// The head start of k means that a policy no worse than its fallback is followed exactly.
Guarded::Model& Guarded::Leader() {
  const ModelCache& fallback = *models_[1].cache;
  return models_[models_[0].cache->misses() < fallback.misses() + fallback.capacity() ? 0 : 1];
}

// Hints have already acted on the real cache, and must not act again on the models.
void Guarded::OnHit(Slot slot, const Access& access) {
  Access plain = access;
  plain.key = keys_[slot];  // A buffered hit may be older than the slot's page.
  plain.hint = LIBCACHE_HINT_NONE;
  for (Model& model : models_) model.Pair(model.cache->Touch(plain).slot, slot);
}

Slot Guarded::Admit(TryClaim try_claim, Access access, Slot slot) {
  access.hint = LIBCACHE_HINT_NONE;
  Model& leader = Leader();
  Slot leaders_slot = kNoSlot;
  if (slot == kNoSlot) slot = Forget(leader.ClaimDropped(try_claim));
  if (slot == kNoSlot) {
    ModelCache& model = *leader.cache;
    if (model.size() >= model.capacity() && model.Find(access.key) == kNoSlot) {
      // The leader must evict too, so one victim serves both.
      leaders_slot =
          model.Touch(access, [&](Slot s) { return leader.ClaimPaired(try_claim, s); }).slot;
      if (leaders_slot != kNoSlot) slot = Forget(leader.real_slot_of[leaders_slot]);
    } else {
      slot = Remove(try_claim);
    }
  }
  if (slot == kNoSlot) return kNoSlot;

  keys_[slot] = access.key;
  for (Model& model : models_) {
    const bool served = &model == &leader && leaders_slot != kNoSlot;
    model.Pair(served ? leaders_slot : model.cache->Touch(access).slot, slot);
  }
  return slot;
}

Slot Guarded::Remove(TryClaim try_claim) {
  Model& leader = Leader();
  if (const Slot slot = leader.ClaimDropped(try_claim); slot != kNoSlot) return Forget(slot);
  const Slot victim = leader.cache->Evict([&](Slot s) { return leader.ClaimPaired(try_claim, s); });
  return victim != kNoSlot ? Forget(leader.real_slot_of[victim]) : kNoSlot;
}

Slot Guarded::Forget(Slot slot) {
  if (slot == kNoSlot) return kNoSlot;
  for (Model& model : models_) model.Forget(slot);
  return slot;
}

void Guarded::Erase(Slot slot) {
  for (Model& model : models_) {
    if (!model.dropped.Contains(slot)) model.cache->Erase(model.model_slot_of[slot]);
  }
  Forget(slot);
}

void Guarded::Resize(uint32_t capacity, uint32_t slots) {
  keys_.resize(slots);
  for (Model& model : models_) {
    model.real_slot_of.resize(slots, kNoSlot);
    model.model_slot_of.resize(slots);
    model.dropped.Grow(slots);
    if (!model.cache->Resize(capacity).ok()) throw std::bad_alloc();
    while (model.cache->size() > capacity) model.Drop(model.cache->Evict());
  }
}

const char* Guarded::Audit(uint32_t resident) const {
  for (const Model& model : models_) {
    if (!model.cache->Check().ok()) return "a wrapped policy breaks its own invariants";
    uint32_t paired = 0;
    for (Slot model_slot = 0; model_slot < model.real_slot_of.size(); ++model_slot) {
      const Slot slot = model.real_slot_of[model_slot];
      if (slot == kNoSlot) continue;
      if (model.cache->Find(keys_[slot]) != model_slot) return "a page is paired with another";
      ++paired;
    }
    if (const char* broken = model.dropped.Check(resident - paired)) return broken;
  }
  return nullptr;
}

}  // namespace libcache
