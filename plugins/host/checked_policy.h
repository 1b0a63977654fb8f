// Holds a policy to the contract in <libcache/policy_abi.h>.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "plugins/host/policy_spec.h"
#include "plugins/host/slot_host.h"
#include "plugins/toolkit/random.h"

namespace libcache {

// Whatever the policy does, a call makes at most one successful claim and returns that slot, and
// it returns kNoSlot only if the host refused every resident page.
//
// A policy that overlooks a victim is given one and carries on. After any other fault its picture
// of the cache may be wrong, and more calls could corrupt its memory, so it is retired: a CLOCK
// hand over the slots chooses from then on.
class CheckedPolicy {
 public:
  // `spec` must outlive this.
  CheckedPolicy(const PolicySpec& spec, PolicySpec::Instance instance, uint32_t slots);
  CheckedPolicy(const CheckedPolicy&) = delete;
  CheckedPolicy& operator=(const CheckedPolicy&) = delete;

  bool resident(Slot slot) const { return slot < pages_.size() && pages_[slot].resident; }
  void* instance() const { return instance_.get(); }
  uint64_t faults() const { return faults_; }
  const char* first_fault() const { return first_fault_; }

  // Every hit is on a resident page.
  void OnHits(std::span<const libcache_hit> hits);
  void OnHit(SlotHost& host, const libcache_hit& hit, size_t batch_size);
  Slot OnMiss(SlotHost& host, const Access& access, Slot free_slot);
  Slot Evict(SlotHost& host);
  void Erase(Slot slot);
  bool Resize(uint32_t capacity, uint32_t slots);
  // The policy's own complaint, or null.
  const char* Check(SlotHost& host);

  // Refuses the policy's next claim on this page, as if it were pinned.
  void Spare(Slot slot) { pages_[slot].spared = true; }
  // Whether the page is one that only scans have used. Seeing its count raised ends that.
  bool scanned(Slot slot) const { return pages_[slot].scanned; }
  void set_scanned(Slot slot, bool scanned) { pages_[slot].scanned = scanned; }
  // Whether a count is higher than that of a page with no counted hit, which is 1 if it is muted.
  bool ShowsUse(uint8_t count) const {
    return count > (table_.hits == LIBCACHE_HITS_ORDERED_OR_COUNTED ? 1 : 0);
  }

 private:
  struct Page {
    bool resident : 1;
    bool refused : 1;  // The policy tried it, so it is not at fault if the pin has gone since.
    bool spared : 1;
    bool scanned : 1;
  };

  // The policy's view of the host.
  bool TryClaim(Slot slot);
  uint8_t Count(Slot slot);
  void SetCount(Slot slot, uint8_t count);
  uint64_t Key(Slot slot);
  bool MayAskAbout(Slot slot);
  bool MayUseCountOf(Slot slot);
  bool Spend();

  void Call(auto call);
  Slot Decide(SlotHost& host, Slot free_slot, auto call);
  Slot Sweep(SlotHost& host);
  void Begin(SlotHost& host, Slot free_slot);
  void Vacate(Slot slot);
  void Fault(const char* reason);
  void Retire(const char* reason);

  const libcache_policy& table_;
  const uint64_t steps_per_page_;
  PolicySpec::Instance instance_;
  libcache_host view_;
  std::vector<Page> pages_;
  uint32_t resident_count_ = 0;
  Slot hand_ = 0;
  bool retired_ = false;
  Rng invented_{0};  // Answers for a retired policy.
  uint64_t faults_ = 0;
  const char* first_fault_ = nullptr;

  // The call in progress.
  SlotHost* host_ = nullptr;
  Slot answer_ = kNoSlot;  // The free slot, or the victim once claimed.
  Slot hit_ = kNoSlot;     // The page whose hit is being reported.
  bool may_claim_ = false;
  uint64_t budget_ = 0;
};

}  // namespace libcache
