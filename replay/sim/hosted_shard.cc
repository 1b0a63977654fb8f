// A simulated shard for plugins, and for traces with hints.
#include <stdexcept>
#include <utility>
#include <vector>

#include "plugins/host/hosted_policy.h"
#include "plugins/support/status_macros.h"
#include "replay/sim/shard.h"

namespace libcache::replay {
namespace {

class HostedShard final : public SimulatedShard, private SlotHost {
 public:
  HostedShard(const ShardSetup& setup, std::unique_ptr<HostedPolicy> policy)
      : SimulatedShard(setup), policy_(std::move(policy)) {}

  HitCount Play(std::span<const PageRun> runs) override {
    HitCount hits;
    ForEachRun(runs, view_.slot_of, [&](const PageRun& run) {
      for (PageId id = run.first_id; id != run.end_id(); ++id) {
        const Access access = run.AccessTo(id, view_.keys[id]);
        if (!view_.Holds(id)) {
          Miss(id, access);
        } else if (!run.prefetch()) {
          Hit(view_.slot_of[id], access);
          hits.Add(run, 1);
        }
      }
      DeliverHits();
    });
    return hits;
  }

  uint64_t faults() const override { return policy_->faults(); }
  std::string first_fault() const override { return faults() != 0 ? policy_->first_fault() : ""; }

 private:
  bool TryClaim(Slot slot) override { return view_.TryClaim(slot); }
  uint8_t Count(Slot slot) override { return view_.Count(slot); }
  void SetCount(Slot slot, uint8_t count) override { view_.SetCount(slot, count); }
  uint64_t Key(Slot slot) override { return view_.Key(slot); }

  void Hit(Slot slot, const Access& access) {
    if (uint8_t count = Count(slot); policy_->TryCountHit(access.hint, count)) {
      SetCount(slot, count);
    } else {
      pending_hits_.push_back({.access = access, .slot = slot});
    }
  }

  void Miss(PageId id, const Access& access) {
    DeliverHits();
    const Slot free_slot = filled_ != capacity_ ? filled_++ : kNoSlot;
    const Slot slot = policy_->OnMiss(*this, access, free_slot);
    if (slot == kNoSlot) throw std::logic_error("the policy found no victim");
    view_.Fill(slot, id);
  }

  void DeliverHits() {
    if (pending_hits_.empty()) return;
    policy_->OnHits(*this, pending_hits_);
    pending_hits_.clear();
  }

  std::unique_ptr<HostedPolicy> policy_;
  std::vector<libcache_hit> pending_hits_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<SimulatedShard>> MakeHostedShard(const ShardSetup& setup) {
  ASSIGN_OR_RETURN(auto policy,
                   HostedPolicy::Create(setup.policy, setup.capacity, setup.capacity, setup.seed));
  return std::make_unique<HostedShard>(setup, std::move(policy));
}

}  // namespace libcache::replay
