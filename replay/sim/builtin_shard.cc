// The simulator's inner loop, compiled once for each built-in policy.
#include <stdexcept>
#include <type_traits>

#include "plugins/builtins.h"
#include "replay/sim/shard.h"

namespace libcache::replay {
namespace {

template <typename Policy>
class BuiltinShard final : public SimulatedShard {
 public:
  explicit BuiltinShard(const ShardSetup& setup)
      : SimulatedShard(setup),
        policy_(setup.policy.Config(setup.capacity, setup.capacity, setup.seed)) {}

  HitCount Play(std::span<const PageRun> runs) override {
    HitCount hits;
    SlotView view = view_;
    ForEachRun(runs, view.slot_of, [&](const PageRun run) {
      uint32_t run_hits = 0;
      for (PageId id = run.first_id; id != run.end_id(); ++id) {
        const Access access = run.AccessTo(id, view.keys[id]);
        if (const Slot slot = view.Find(id); slot != kNoSlot) {
          Hit(view, slot, access);
          ++run_hits;
        } else {
          Miss(view, id, access);
        }
      }
      hits.Add(run, run_hits);
    });
    return hits;
  }

 private:
  void Hit(SlotView& view, Slot slot, const Access& access) {
    if constexpr (Policy::kInfo.hits == Hits::kOrdered) {
      policy_.OnHit(slot, access);
    } else if constexpr (Policy::kInfo.hits == Hits::kCounted) {
      const uint8_t count = view.Count(slot);
      view.SetCount(slot, count + (count < Policy::kInfo.max_count ? 1 : 0));
    }
  }

  void Miss(SlotView& view, PageId id, const Access& access) {
    if (filled_ != capacity_) [[unlikely]] {
      view.Fill(policy_.OnMiss(view, access, filled_++), id);
      return;
    }
    const Slot victim = policy_.OnMiss(view, access, kNoSlot);
    if (victim == kNoSlot) [[unlikely]]
      throw std::logic_error("the policy found no victim");
    view.Replace(victim, id);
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
