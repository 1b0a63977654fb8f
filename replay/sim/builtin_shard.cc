// The simulator's inner loop, compiled once for each built-in policy.
#include <stdexcept>
#include <type_traits>

#include "plugins/host/builtins.h"
#include "plugins/host/hit_rule.h"
#include "plugins/toolkit/ghost_notes.h"
#include "replay/sim/shard.h"

namespace libcache::replay {
namespace {

// The host during one miss. It lends the policy the entries that absent pages have in `slot_of`.
struct MissView : SlotView {
  PageId MissedPage() const { return missed; }
  PageId PageIn(Slot slot) const { return ~page_in[slot]; }
  GhostNotes Notes() const { return GhostNotes(slot_of); }

  PageId missed;
};
static_assert(PolicyHost<MissView> && NotingHost<MissView>);

template <typename Policy>
class BuiltinShard final : public SimulatedShard {
 public:
  explicit BuiltinShard(const ShardSetup& setup)
      : SimulatedShard(setup),
        policy_(setup.policy.Config(setup.capacity, setup.capacity, setup.seed)) {}

  // With every policy in this file, the compiler would otherwise stop inlining part of the way.
  [[gnu::flatten]] HitCount Play(std::span<const PageRun> runs) override {
    HitCount hits;
    // Locals stay in registers. The policy's stores could, for all the compiler knows, hit members.
    const SlotView view = view_;
    uint32_t free_slots = capacity_ - filled_;
    ForEachRun(runs, view.slot_of, [&](const PageRun run) {
      uint32_t run_hits = 0;
      for (size_t id = run.first_id, end = run.end_id(); id != end; ++id) {
        const Access access = run.AccessTo(id, view.keys[id]);
        if (view.Holds(id)) {
          Hit(view, view.slot_of[id], access);
          ++run_hits;
        } else if (free_slots == 0) [[likely]] {
          view.Fill(Replace({view, static_cast<PageId>(id)}, access), id);
        } else {
          view.Fill(Admit({view, static_cast<PageId>(id)}, access, capacity_ - free_slots--), id);
        }
      }
      hits.Add(run, run_hits);
    });
    filled_ = capacity_ - free_slots;
    return hits;
  }

 private:
  void Hit(const SlotView& view, Slot slot, const Access& access) {
    constexpr Hits kHits = Policy::kInfo.hits;
    if constexpr (kHits == Hits::kOrdered) {
      policy_.OnHit(slot, access);
    } else if constexpr (CountsHits(kHits)) {
      uint8_t count = view.Count(slot);
      if (TryCountHit(kHits, Policy::kInfo.max_count, LIBCACHE_HINT_NONE, count)) {
        view.SetCount(slot, count);
      } else if constexpr (kHits == Hits::kOrderedOrCounted) {
        policy_.OnHit(view, slot, access);
      }
    }
  }

  Slot Replace(MissView view, const Access& access) {
    const Slot victim = policy_.OnMiss(view, access, kNoSlot);
    if (victim == kNoSlot) [[unlikely]]
      throw std::logic_error("the policy found no victim");
    return victim;
  }

  Slot Admit(MissView view, const Access& access, Slot free_slot) {
    return policy_.OnMiss(view, access, free_slot);
  }

  Policy policy_;
};

}  // namespace

std::unique_ptr<SimulatedShard> MakeBuiltinShard(const ShardSetup& setup) {
  std::unique_ptr<SimulatedShard> shard;
  if (!setup.policy.builtin()) return shard;
  BuiltinPolicies::Visit(setup.policy.table().name, [&]<typename P>(std::type_identity<P>) {
    shard = std::make_unique<BuiltinShard<P>>(setup);
  });
  return shard;
}

}  // namespace libcache::replay
