// A shard's admissions and evictions. Its hits are in shard_hits.cc, and changes of its policy or
// size in shard_changes.cc.
#include "libcache/directory/shard.h"

#include <algorithm>

#include "libcache/base/assert.h"

namespace libcache::internal {
namespace {

// A rehearsed eviction that has looked at this many counts finds the rest at 0, which ends it (S2).
constexpr uint32_t kMostRehearsedLooks = 4096;

}  // namespace

HostedPolicy& Shard::Calling(HostedPolicy& policy, Evictor* evictor) {
  evictor_ = evictor;
  admission_ = {};
  count_limit_ = policy.max_count();
  rehearsed_looks_ = 0;
  return policy;
}

[[gnu::noinline]] Shard::Admission Shard::Admit(const Access& access, Evictor& evictor) {
  DrainHits();
  Admission found = {.slot = resident_ < capacity_ ? slots_.Take() : kNoSlot};
  if (found.slot != kNoSlot) {
    ++resident_;
  } else if (outgoing_ != nullptr && EvictFromOutgoing(&evictor) != kNoSlot) {
    found = admission_;
  }
  HostedPolicy& policy = Calling(*policy_, &evictor);
  admission_ = found;
  const Slot slot = policy.OnMiss(*this, access, found.slot);
  LIBCACHE_ASSERT(S1, slot == admission_.slot);
  return admission_;
}

FrameId Shard::EvictOne(Evictor& evictor) {
  DrainHits();
  if (outgoing_ == nullptr || EvictFromOutgoing(&evictor) == kNoSlot) {
    if (resident_ == 0 || Calling(*policy_, &evictor).Evict(*this) == kNoSlot) return kNoFrame;
  }
  slots_.Free(admission_.slot);
  --resident_;
  return admission_.victim;
}

Slot Shard::EvictFromOutgoing(Evictor* evictor) {
  const Slot slot = outgoing_pages_ != 0 ? Calling(*outgoing_, evictor).Evict(*this) : kNoSlot;
  if (slot != kNoSlot) --outgoing_pages_;
  return slot;
}

void Shard::Erase(Slot slot) {
  --resident_;
  if (policy_->Holds(slot)) {
    policy_->Erase(slot);
  } else if (outgoing_ != nullptr) {
    outgoing_->Erase(slot);
    --outgoing_pages_;
  } else {
    slots_[slot] = std::exchange(erased_while_away_, slot);
    return;
  }
  slots_.Free(slot);
}

absl::Status Shard::CheckPolicy() { return Calling(*policy_).Check(*this); }

bool Shard::TryClaim(Slot slot) {
  mutex_.AssertHeld();
  if (evictor_ == nullptr) return true;
  if (!evictor_->TryEvict(slots_[slot])) return false;
  admission_ = {.slot = slot, .victim = slots_[slot]};
  parts_.counters.Add(Counter::kEvictions);
  return true;
}

uint8_t Shard::Count(Slot slot) {
  mutex_.AssertHeld();
  if (slot == admission_.slot) return admission_.count;
  if (evictor_ == nullptr && ++rehearsed_looks_ > kMostRehearsedLooks) return 0;
  // A hit that raced with a change of policy may have counted up to another limit.
  return std::min(state::CountOf(parts_.frames[slots_[slot]].state.load(std::memory_order_relaxed)),
                  count_limit_);
}

void Shard::SetCount(Slot slot, uint8_t count) {
  mutex_.AssertHeld();
  if (slot == admission_.slot) {
    admission_.count = count;
  } else {
    parts_.frames[slots_[slot]].Change(state::kCount, count);
  }
}

uint64_t Shard::Key(Slot slot) {
  mutex_.AssertHeld();
  return parts_.frames[slots_[slot]].key.load(std::memory_order_relaxed);
}

}  // namespace libcache::internal
