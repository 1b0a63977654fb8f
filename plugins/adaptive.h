// The default policy. It learns what each kind of page is worth, and evicts the one worth least.
//
// A page that is used enters a short LRU window, which absorbs bursts. On leaving, it is *filed*:
// stamped, and put in the queue of its class (page_class.h). A sample of filed pages
// (reuse_sampler.h) teaches a model the hits that each class yields at each age (reuse_model.h).
// The page that promises fewest is the victim (ranking.h), unless losing it could put us too far
// behind LRU (lru_bound.h). Misses do the filing and learning. Where hits far outnumber them, pages
// in the window are *muted* (hit_allowance.h), if the bound allows, and the window works like
// CLOCK. docs/adaptive.md has the proof of the bound.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>

#include "libcache/policy.h"
#include "plugins/adaptive/filing_clock.h"
#include "plugins/adaptive/ghost_table.h"
#include "plugins/adaptive/hit_allowance.h"
#include "plugins/adaptive/lru_bound.h"
#include "plugins/adaptive/page_class.h"
#include "plugins/adaptive/page_queues.h"
#include "plugins/adaptive/ranking.h"
#include "plugins/adaptive/reuse_model.h"
#include "plugins/adaptive/reuse_sampler.h"
#include "plugins/adaptive/stream_detector.h"
#include "plugins/adaptive/victim_runs.h"

namespace libcache {
namespace adaptive {

class Policy {
 public:
  static constexpr Parameter kParameters[] = {
      {"slack", "auto",
       "extra misses it may risk, as a fraction of LRU's; auto is 0.02 and may mute hot pages"},
  };
  static constexpr PolicyInfo kInfo = {
      .name = "adaptive",
      .summary = "learns which kinds of page repay their space",
      .bound = "1.02 times lru's misses + 1.1k + 1; with a slack given, (1 + slack) times lru's",
      .hits = Hits::kOrderedOrCounted,
      .max_count = 2,
      .parameters = kParameters,
  };

  explicit Policy(const PolicyConfig& config)
      : capacity_(config.capacity),
        seed_(config.seed),
        clock_(capacity_),
        pages_(config.slots),
        bound_(capacity_, IsStrict(config) ? config.Number("slack", 0, 1000) : kAutoSlack),
        allowance_(capacity_, /*unlimited=*/IsStrict(config)),
        memory_(capacity_, seed_) {
    ranking_.Resize(capacity_);
  }

  void OnHit(PolicyHost auto& host, Slot slot, const Access& access) {
    Page& page = pages_[slot];
    if (page.in_window == 0) {
      OnFiledHit(slot, access);
    } else {
      page.page_class = MergeUse(page.page_class, access);
      pages_.RenewInWindow(slot);
    }
    if (!allowance_.Spend()) [[unlikely]] {
      if (bound_.PayDebt()) Mute(host, slot);
    }
  }

  // Lets the cache misses of a batch overlap: first the pages, then their neighbours in the queue.
  // Inlined, or g++ drops the call as one without effects.
  [[gnu::always_inline]] void PrefetchHits(std::span<const libcache_hit> batch) const {
    for (const libcache_hit& hit : batch) pages_.Prefetch(hit.slot);
    for (const libcache_hit& hit : batch) {
      pages_.Prefetch(pages_[hit.slot].older);
      pages_.Prefetch(pages_[hit.slot].newer);
    }
  }

  // Flattened, or the steps stay calls in a file that holds every policy.
  [[gnu::flatten]] Slot OnMiss(PolicyHost auto& host, const Access& access, Slot free_slot) {
    const GhostTable::Place ghost = memory_.ghosts.Locate(access.key);
    const Victim victim =
        free_slot != kNoSlot ? Victim{free_slot} : TakeVictim(host, MissesExpected(access));
    if (victim.slot == kNoSlot) return kNoSlot;
    Admit(victim.slot, access, ghost);
    const bool learn = stream_.LearnsFrom(access, capacity_);
    FileOverflow(host, victim.slot, access.key, learn);
    ranking_.CountMiss();
    if (learn) {
      memory_.sampler.Sweep(clock_, memory_.model);
      ranking_.Maintain(view());
    }
    if (free_slot == kNoSlot) Remember(victim);  // Last, when its bucket has been fetched.
    return victim.slot;
  }

  Slot Evict(PolicyHost auto& host) {
    bound_.Trim(pages_.size());
    const Victim victim = TakeVictim(host, /*misses=*/1);
    if (victim.slot != kNoSlot) Remember(victim);
    return victim.slot;
  }

  void Erase(Slot slot) {
    pages_[slot].muted = 0;
    runs_.End();
    Detach(slot);
  }

  void Resize(uint32_t capacity, uint32_t slots) {
    pages_.Grow(slots);
    bound_.Reserve(capacity);
    if (!memory_.Suits(capacity)) memory_ = Memory(capacity, seed_);
    capacity_ = capacity;
    clock_.Resize(capacity);
    allowance_.Resize(capacity);
    ranking_.Resize(capacity);
  }

  const char* Check(PolicyHost auto& /*host*/, uint32_t resident) const {
    if (const char* const complaint = pages_.Check(resident)) return complaint;
    return bound_.Check(pages_.window_size());
  }

 private:
  static constexpr double kAutoSlack = 0.02;
  static constexpr uint32_t kWindowShare = 200;  // The window is this fraction of the capacity.
  // At high hit rates this leaves the window longer, with pages too hot to need a class. With
  // kWindowShare it limits how long a page stays muted, and so sets the bound's term in k.
  static constexpr uint32_t kMostFilingsPerMiss = 16;
  // How far to look for an unused page when the victim must come from the window.
  static constexpr uint32_t kMostRenewalsPerVictim = 256;
  static constexpr uint8_t kMuted = 1;  // The count of a muted page until its next hit.

  // What has been learned. It is sized for a capacity, and starts afresh if that changes much.
  struct Memory {
    Memory(uint32_t capacity, uint64_t seed)
        : built_for(capacity), ghosts(capacity), sampler(capacity, seed), model(capacity) {}

    bool Suits(uint64_t capacity) const {
      return capacity >= built_for - built_for / 8 && capacity <= built_for + built_for / 2;
    }

    uint64_t built_for;
    GhostTable ghosts;
    ReuseSampler sampler;
    ReuseModel model;
  };

  struct Victim {
    Slot slot = kNoSlot;
    GhostTable::Place ghost = {};
    Past past = {};
  };

  // A slack that is given as a number holds with no added term, so no page may be muted.
  static bool IsStrict(const PolicyConfig& config) { return config.Text("slack") != "auto"; }

  Ranking::View view() { return {pages_, memory_.model, bound_, clock_}; }

  void OnFiledHit(Slot slot, const Access& access) {
    Page& page = pages_[slot];
    if (page.sampled != 0) memory_.sampler.OnUse(access.key, clock_, memory_.model);
    const bool lru_hit = Detach(slot);
    Describe(page, Past{page.filed, page.frequency}, access);
    EnterWindow(slot);
    bound_.Settle(/*we_hit=*/true, lru_hit || bound_.Doubts(page.filed), pages_.size());
    if (!lru_hit) allowance_.Earn();
  }

  void Mute(PolicyHost auto& host, Slot slot) {
    host.SetCount(slot, kMuted);
    pages_[slot].muted = 1;
  }

  // Unmutes the oldest page of the window. If it was used meanwhile, that use counts as made now,
  // and the result is true.
  bool RenewIfUsed(PolicyHost auto& host, Slot slot) {
    if (pages_[slot].muted == 0) [[likely]] {
      return false;
    }
    pages_[slot].muted = 0;
    const bool used = host.Count(slot) > kMuted;
    host.SetCount(slot, 0);
    if (!used) return false;
    pages_.RenewInWindow(slot);
    bound_.OnLateRenewal(pages_.window_size(), capacity_);
    return true;
  }

  void Admit(Slot slot, const Access& access, GhostTable::Place ghost) {
    memory_.sampler.OnUse(access.key, clock_, memory_.model);
    const std::optional<Past> past = memory_.ghosts.Take(ghost);
    const bool lru_hit = past.has_value() && bound_.Forget(past->filed);
    if (bound_.in_doubt()) [[unlikely]] {
      bound_.OnMissInDoubt(past.has_value() ? std::optional(past->filed) : std::nullopt);
    }
    Page& page = pages_[slot];
    Describe(page, past, access);
    // A ghost that was lost must not part a stream's page from its neighbours.
    if (stream_.InStream(capacity_) && access.key == last_key_ + 1 && access.request_index != 0) {
      page.page_class = last_class_;
    }
    last_class_ = page.page_class;
    last_key_ = access.key;
    EnterWindow(slot);
    bound_.Settle(/*we_hit=*/false, lru_hit, pages_.size());
    allowance_.Earn();
  }

  void Describe(Page& page, std::optional<Past> past, const Access& access) const {
    uint32_t history = kNoHistory;
    Frequency frequency = kOneUse;
    if (past.has_value()) {
      const uint32_t interval = clock_.AgeOf(past->filed);
      frequency = AddUse(past->frequency, static_cast<float>(interval) / clock_.turnover());
      history = DescribeHistory(frequency, interval, capacity_);
    }
    page.frequency = frequency;
    page.page_class = ClassOf(history, DescribeContext(access));
  }

  void EnterWindow(Slot slot) {
    pages_.PushToWindow(slot);
    bound_.OnWindowEntry();
  }

  // Takes a page off its queue and out of the shadow LRU. Returns whether LRU held it.
  bool Detach(Slot slot) {
    pages_.Remove(slot);
    if (pages_[slot].in_window == 0) return bound_.Forget(pages_[slot].filed);
    bound_.OnWindowRemoval();
    return true;
  }

  // The host does not know the key of the page being admitted until OnMiss returns.
  void FileOverflow(PolicyHost auto& host, Slot admitted, uint64_t admitted_key, bool sample) {
    uint32_t filed = 0;
    for (uint32_t left = kMostFilingsPerMiss;
         left > 0 && pages_.window_size() > capacity_ / kWindowShare; --left) {
      const Slot slot = pages_.Oldest(kWindow);
      if (RenewIfUsed(host, slot)) continue;
      File(slot);
      Page& page = pages_[slot];
      const auto key = [&] { return slot == admitted ? admitted_key : host.Key(slot); };
      page.sampled = sample && memory_.sampler.Offer(key(), page.page_class, clock_) ? 1 : 0;
      ++filed;
    }
    if (filed > 0) clock_.CountMiss(filed);
  }

  void File(Slot slot) {
    pages_.Remove(slot);
    pages_[slot].filed = clock_.Tick();
    pages_.PushToClass(slot);
    bound_.OnFile(clock_.now());
    ranking_.OnFile(slot, view());
  }

  Victim TakeVictim(PolicyHost auto& host, uint32_t misses) {
    Slot slot = Choose(host, misses);
    if (slot != kNoSlot && !host.TryClaim(slot)) [[unlikely]] {
      runs_.End();
      slot = ClaimAnother(host, slot);
    }
    if (slot == kNoSlot) return {};
    const GhostTable::Place ghost = memory_.ghosts.Locate(host.Key(slot));
    Page& page = pages_[slot];
    if (page.in_window != 0) {
      page.muted = 0;
      File(slot);
    }
    pages_.Remove(slot);
    bound_.OnEvict(page.filed);
    return {slot, ghost, {page.filed, page.frequency}};
  }

  void Remember(const Victim& victim) {
    memory_.ghosts.Put(victim.ghost, victim.past, bound_.doubt_horizon());
  }

  uint32_t MissesExpected(const Access& miss) const {
    return stream_.InStream(capacity_) ? VictimRuns::MissesFrom(miss.key, capacity_) : 1;
  }

  Slot Choose(PolicyHost auto& host, uint32_t misses) {
    if (const Slot next = runs_.Continue(misses, pages_, bound_); next != kNoSlot) return next;
    Slot worst = ranking_.Worst(view());
    if (worst == kNoSlot) return runs_.End(), ChooseInWindow(host);
    if (!bound_.Allows(pages_[worst].filed, misses)) worst = ranking_.WorstOutsideLru(view());
    return runs_.Begin(host, worst, misses, pages_, bound_);
  }

  Slot ChooseInWindow(PolicyHost auto& host) {
    if (pages_.window_size() == 0) return kNoSlot;
    for (uint32_t left = kMostRenewalsPerVictim; left > 0; --left) {
      if (!RenewIfUsed(host, pages_.Oldest(kWindow))) break;
    }
    return pages_.Oldest(kWindow);
  }

  // Tries the pages nearest to the refused one, then every other queue, with the window last.
  // Pinned pages are in use, so those it met go back to the window, unless all are pinned.
  [[gnu::noinline]] Slot ClaimAnother(PolicyHost auto& host, Slot refused) {
    std::array<Slot, 64> pinned = {refused};
    size_t met = 1;
    Slot victim = kNoSlot;
    const auto try_from = [&](Slot slot, Slot Page::*onward) {
      for (; victim == kNoSlot && slot != kNoSlot; slot = pages_[slot].*onward) {
        if (host.TryClaim(slot)) {
          victim = slot;
        } else if (met < pinned.size()) {
          pinned[met++] = slot;
        }
      }
    };
    try_from(pages_[refused].older, &Page::older);
    try_from(pages_[refused].newer, &Page::newer);
    for (uint32_t queue = 0; queue < kQueues && victim == kNoSlot; ++queue) {
      if (queue != pages_.QueueOf(refused)) try_from(pages_.Oldest(queue), &Page::newer);
    }
    for (size_t i = 0; i < met && victim != kNoSlot; ++i) {
      Detach(pinned[i]);
      EnterWindow(pinned[i]);
    }
    return victim;
  }

  uint32_t capacity_;
  uint64_t seed_;
  FilingClock clock_;
  PageQueues pages_;
  LruBound bound_;
  HitAllowance allowance_;
  Memory memory_;
  Ranking ranking_;
  StreamDetector stream_;
  VictimRuns runs_;
  PageClass last_class_ = 0;  // Of the page that was admitted last.
  uint64_t last_key_ = 0;
};

}  // namespace adaptive

using Adaptive = adaptive::Policy;

}  // namespace libcache
