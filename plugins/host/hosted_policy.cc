#include "plugins/host/hosted_policy.h"

#include <new>
#include <optional>
#include <utility>

#include "absl/strings/str_cat.h"
#include "plugins/host/guarded.h"
#include "plugins/support/status_macros.h"

namespace libcache {
namespace {

absl::Status ValidatePolicySize(uint32_t capacity, uint32_t slots) {
  constexpr uint32_t kMaxSlots = uint32_t{1} << 31;
  if (capacity >= 1 && capacity <= slots && slots <= kMaxSlots) return absl::OkStatus();
  return absl::InvalidArgumentError(absl::StrCat("a policy cannot manage ", capacity, " pages in ",
                                                 slots, " slots; it takes 1 to ", kMaxSlots));
}

absl::Status PolicyOutOfMemory(const PolicySpec& spec, uint32_t slots) {
  return absl::ResourceExhaustedError(
      absl::StrCat("policy '", spec.text(), "': out of memory for ", slots, " pages"));
}

}  // namespace

absl::StatusOr<std::unique_ptr<HostedPolicy>> HostedPolicy::Create(const PolicySpec& spec,
                                                                   uint32_t capacity,
                                                                   uint32_t slots, uint64_t seed) {
  RETURN_IF_ERROR(ValidatePolicySize(capacity, slots));
  ASSIGN_OR_RETURN(PolicySpec::Instance instance, spec.Instantiate(capacity, slots, seed));
  try {
    return std::unique_ptr<HostedPolicy>(
        new HostedPolicy(spec, std::move(instance), capacity, slots));
  } catch (const std::bad_alloc&) {
    return PolicyOutOfMemory(spec, slots);
  }
}

HostedPolicy::HostedPolicy(PolicySpec spec, PolicySpec::Instance instance, uint32_t capacity,
                           uint32_t slots)
    : spec_(std::move(spec)),
      policy_(spec_, std::move(instance), slots),
      capacity_(capacity),
      scans_(capacity) {
  if (spec_.builtin() && std::string_view(spec_.table().name) == Guarded::kInfo.name) {
    guarded_ = static_cast<const Guarded*>(policy_.instance());
  }
}

void HostedPolicy::OnHits(SlotHost& host, std::span<const libcache_hit> hits) {
  size_t unsent = 0;
  for (size_t i = 0; i <= hits.size(); ++i) {
    if (i < hits.size() && policy_.resident(hits[i].slot)) continue;
    if (i > unsent) Deliver(host, hits.subspan(unsent, i - unsent));
    unsent = i + 1;
  }
}

// Every hit is on a resident page.
void HostedPolicy::Deliver(SlotHost& host, std::span<const libcache_hit> hits) {
  if (this->hits() == Hits::kOrdered) {
    for (const libcache_hit& hit : hits) HonourHint(hit);
    policy_.OnHits(hits);
  } else if (this->hits() == Hits::kOrderedOrCounted) {
    bool first = true;
    for (size_t i = 0; i < hits.size(); ++i) {
      const libcache_hit& hit = hits[i];
      const uint8_t before = host.Count(hit.slot);
      if (uint8_t count = before; !TryCountHit(hit.access.hint, count)) {
        HonourHint(hit);
        policy_.OnHit(host, hit, std::exchange(first, false) ? hits.size() - i : 0);
      } else if (count != before) {
        host.SetCount(hit.slot, count);
      }
    }
  }
}

void HostedPolicy::HonourHint(const libcache_hit& hit) {
  const uint8_t hint = hit.access.hint;
  if (policy_.scanned(hit.slot) && hint != LIBCACHE_HINT_SCAN) policy_.set_scanned(hit.slot, false);
  if (hint == LIBCACHE_HINT_KEEP) policy_.Spare(hit.slot);
}

Slot HostedPolicy::OnMiss(SlotHost& host, const Access& access, Slot free_slot) {
  // A scan that is back so soon would have fitted, so this time it competes like any other page.
  if (access.hint == LIBCACHE_HINT_SCAN && !scans_.WasRecycled(access.key)) {
    return AdmitScanned(host, access, free_slot);
  }
  const Slot slot = policy_.OnMiss(host, access, free_slot);
  if (access.hint == LIBCACHE_HINT_KEEP && slot != kNoSlot) Keep(host, access, slot);
  return slot;
}

Slot HostedPolicy::Evict(SlotHost& host) {
  const Slot slot = RecycleScanned(host);
  return slot != kNoSlot ? slot : policy_.Evict(host);
}

Slot HostedPolicy::AdmitScanned(SlotHost& host, const Access& access, Slot free_slot) {
  if (free_slot == kNoSlot) free_slot = RecycleScanned(host);
  const Slot slot = policy_.OnMiss(host, access, free_slot);
  if (slot == kNoSlot) return kNoSlot;
  if (hits() == Hits::kCounted) host.SetCount(slot, 0);  // So that a later use shows.
  policy_.set_scanned(slot, true);
  scans_.Push({slot, access.key});
  return slot;
}

// Claims and erases the oldest unpinned page of a full ring, unless it has left or been used since.
Slot HostedPolicy::RecycleScanned(SlotHost& host) {
  for (uint32_t left = scans_.depth(); left > 0 && scans_.full(); --left) {
    const ScanRing::Page page = scans_.Pop();
    if (!policy_.scanned(page.slot) || host.Key(page.slot) != page.key) break;
    if (CountsHits(hits()) && policy_.ShowsUse(host.Count(page.slot))) break;
    if (host.TryClaim(page.slot)) {
      scans_.RememberRecycled(page.key);
      policy_.Erase(page.slot);
      return page.slot;
    }
    scans_.Push(page);
  }
  return kNoSlot;
}

// The extra use promotes the page in policies that hear of hits. Sparing it works in all.
void HostedPolicy::Keep(SlotHost& host, const Access& access, Slot slot) {
  if (hits() == Hits::kCounted) host.SetCount(slot, max_count());
  const libcache_hit hit = {.access = access, .slot = slot};
  Deliver(host, {&hit, 1});
  policy_.Spare(slot);
}

absl::Status HostedPolicy::Resize(uint32_t capacity, uint32_t slots) {
  RETURN_IF_ERROR(ValidatePolicySize(capacity, slots));
  try {
    std::optional<ScanRing> scans;
    if (capacity != capacity_) scans.emplace(capacity);
    if (!policy_.Resize(capacity, slots)) return PolicyOutOfMemory(spec_, slots);
    if (scans.has_value()) scans_ = *std::move(scans);
  } catch (const std::bad_alloc&) {
    return PolicyOutOfMemory(spec_, slots);
  }
  capacity_ = capacity;
  return absl::OkStatus();
}

absl::Status HostedPolicy::Check(SlotHost& host) const {
  const char* const complaint = policy_.Check(host);
  if (complaint == nullptr) return absl::OkStatus();
  return absl::InternalError(absl::StrCat("policy '", spec_.text(), "': ", complaint));
}

uint64_t HostedPolicy::faults() const {
  uint64_t faults = policy_.faults();
  if (guarded_ != nullptr) {
    for (const HostedPolicy* wrapped : guarded_->wrapped()) faults += wrapped->faults();
  }
  return faults;
}

const char* HostedPolicy::first_fault() const {
  if (guarded_ != nullptr) {
    for (const HostedPolicy* wrapped : guarded_->wrapped()) {
      if (wrapped->faults() > 0) return wrapped->first_fault();
    }
  }
  return policy_.first_fault();
}

}  // namespace libcache
