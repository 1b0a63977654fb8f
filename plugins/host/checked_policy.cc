#include "plugins/host/checked_policy.h"

#include <algorithm>
#include <utility>

#include "plugins/host/hit_rule.h"

namespace libcache {
namespace {

// Enough to run every count down to 0, or to find one unpinned page by drawing at random. A
// built-in gets more than any plugin, so that `guarded` outlasts the one that it wraps.
uint64_t StepsPerPage(const PolicySpec& spec) {
  return spec.builtin() ? 4096 : 64 + 4 * uint64_t{spec.table().max_count};
}

}  // namespace

CheckedPolicy::CheckedPolicy(const PolicySpec& spec, PolicySpec::Instance instance, uint32_t slots)
    : table_(spec.table()),
      steps_per_page_(StepsPerPage(spec)),
      instance_(std::move(instance)),
      pages_(slots) {
  using Self = CheckedPolicy*;
  view_ = {
      .size = sizeof(view_),
      .context = this,
      .try_claim = [](void* self, Slot s) -> int { return static_cast<Self>(self)->TryClaim(s); },
      .count = [](void* self, Slot s) { return static_cast<Self>(self)->Count(s); },
      .set_count = [](void* self, Slot s, uint8_t n) { static_cast<Self>(self)->SetCount(s, n); },
      .key = [](void* self, Slot s) { return static_cast<Self>(self)->Key(s); },
  };
}

void CheckedPolicy::Fault(const char* reason) {
  ++faults_;
  if (first_fault_ == nullptr) first_fault_ = reason;
}

[[gnu::cold, gnu::noinline]] void CheckedPolicy::Retire(const char* reason) {
  if (!std::exchange(retired_, true)) Fault(reason);
}

inline bool CheckedPolicy::MayAskAbout(Slot slot) {
  if (host_ == nullptr) Retire("it used the host outside the call that passed it");
  if (!resident(slot) && (slot != answer_ || slot == kNoSlot)) {
    Retire("it asked about a slot that holds no page");
  }
  return !retired_;
}

// Other pages' counts may already include hits that came after the one being reported.
bool CheckedPolicy::MayUseCountOf(Slot slot) {
  if (hit_ != kNoSlot && slot != hit_) Retire("it used one page's count during a hit on another");
  return MayAskAbout(slot);
}

inline bool CheckedPolicy::Spend() {
  if (budget_-- == 0) Retire("it kept searching, far longer than trying every page takes");
  return !retired_;
}

// A retired policy has to return, and nobody knows what it is searching for. So it gets random
// answers, which end any loop that some answer ends.
inline bool CheckedPolicy::TryClaim(Slot slot) {
  if (!may_claim_) Retire("it claimed a page when no victim, or no second one, was wanted");
  if (!MayAskAbout(slot) || !Spend()) return invented_.Below(2) == 0;
  Page& page = pages_[slot];
  if (page.spared || !host_->TryClaim(slot)) {
    page.spared = false;
    page.refused = true;
    return false;
  }
  answer_ = slot;
  may_claim_ = false;
  return true;
}

uint8_t CheckedPolicy::Count(Slot slot) {
  if (!MayUseCountOf(slot) || !Spend()) return invented_.Below(table_.max_count + 1);
  const uint8_t count = host_->Count(slot);
  if (ShowsUse(count)) pages_[slot].scanned = false;
  return count;
}

void CheckedPolicy::SetCount(Slot slot, uint8_t count) {
  if (!MayUseCountOf(slot)) return;
  if (pages_[slot].scanned && ShowsUse(host_->Count(slot))) pages_[slot].scanned = false;
  host_->SetCount(slot, CountsHits(Hits{table_.hits}) ? std::min(count, table_.max_count) : count);
}

inline uint64_t CheckedPolicy::Key(Slot slot) {
  if (!resident(slot)) Retire("it asked for the key of a slot that holds no page");
  return MayAskAbout(slot) ? host_->Key(slot) : 0;
}

void CheckedPolicy::Call(auto call) {
  if (retired_) return;
  try {
    call();
  } catch (...) {
    Retire("it threw an exception");
  }
}

void CheckedPolicy::Begin(SlotHost& host, Slot free_slot) {
  host_ = &host;
  answer_ = free_slot;
  may_claim_ = free_slot == kNoSlot;
  budget_ = (uint64_t{resident_count_} + 16) * steps_per_page_;
}

// Returns the slot that the host really granted, whatever the policy says.
Slot CheckedPolicy::Decide(SlotHost& host, Slot free_slot, auto call) {
  Begin(host, free_slot);
  Call([&] {
    if (call() == answer_) return;
    Retire(free_slot != kNoSlot ? "it did not take the free slot"
           : answer_ != kNoSlot ? "it did not return the victim that it claimed"
                                : "it named a victim that it had not claimed");
  });
  host_ = nullptr;
  return answer_;
}

// Claims a victim in the policy's stead.
Slot CheckedPolicy::Sweep(SlotHost& host) {
  const bool second_chance = retired_ && table_.hits == LIBCACHE_HITS_COUNTED;
  for (int turn = second_chance ? 0 : 1; turn < 2; ++turn) {
    for (uint32_t left = resident_count_; left > 0;) {
      const Slot slot = std::exchange(hand_, hand_ + 1 < pages_.size() ? hand_ + 1 : 0);
      Page& page = pages_[slot];
      if (!page.resident) continue;
      --left;
      const bool overlooked = !page.refused;
      page.refused = false;
      if (turn == 0 && host.Count(slot) != 0) {
        host.SetCount(slot, 0);
      } else if (host.TryClaim(slot)) {
        if (overlooked || retired_) Fault("it named no victim although a page was not pinned");
        return slot;
      }
    }
  }
  return kNoSlot;
}

void CheckedPolicy::Vacate(Slot slot) {
  pages_[slot] = {};
  --resident_count_;
}

void CheckedPolicy::OnHits(std::span<const libcache_hit> hits) {
  Call([&] { table_.on_hits(instance(), hits.data(), hits.size()); });
}

void CheckedPolicy::OnHit(SlotHost& host, const libcache_hit& hit, size_t batch_size) {
  Begin(host, kNoSlot);
  may_claim_ = false;
  hit_ = hit.slot;
  Call([&] { table_.on_hit(instance(), &view_, &hit, batch_size); });
  hit_ = kNoSlot;
  host_ = nullptr;
}

Slot CheckedPolicy::OnMiss(SlotHost& host, const Access& access, Slot free_slot) {
  const auto admit = [&] { return table_.on_miss(instance(), &view_, &access, free_slot); };
  Slot slot = Decide(host, free_slot, admit);
  if (slot == kNoSlot) [[unlikely]] {
    free_slot = Sweep(host);
    if (free_slot == kNoSlot) return kNoSlot;
    Erase(free_slot);
    slot = Decide(host, free_slot, admit);
  }
  if (free_slot != kNoSlot) ++resident_count_;
  pages_[slot] = {.resident = true};
  return slot;
}

Slot CheckedPolicy::Evict(SlotHost& host) {
  Slot victim = Decide(host, kNoSlot, [&] { return table_.evict(instance(), &view_); });
  if (victim != kNoSlot) {
    Vacate(victim);
  } else {
    victim = Sweep(host);
    Erase(victim);
  }
  return victim;
}

void CheckedPolicy::Erase(Slot slot) {
  if (!resident(slot)) return;
  Vacate(slot);
  Call([&] { table_.erase(instance(), slot); });
}

bool CheckedPolicy::Resize(uint32_t capacity, uint32_t slots) {
  slots = std::max<size_t>(slots, pages_.size());
  pages_.reserve(slots);
  bool resized = true;
  Call([&] { resized = table_.resize(instance(), capacity, slots) != 0; });
  // Even a failed call has told the policy this number, and it may never hear a smaller one.
  pages_.resize(slots);
  return resized;
}

const char* CheckedPolicy::Check(SlotHost& host) {
  if (table_.check == nullptr) return nullptr;
  const char* complaint = nullptr;
  Begin(host, kNoSlot);
  may_claim_ = false;
  Call([&] { complaint = table_.check(instance(), &view_, resident_count_); });
  host_ = nullptr;
  return complaint;
}

}  // namespace libcache
