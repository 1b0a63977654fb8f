// Segmented LRU: a page is on probation until its first hit, and victims come from there.
#include <libcache/policy_plugin.h>
#include <libcache/slot_lists.h>

using libcache::Access;
using libcache::kNoSlot;
using libcache::PolicyHost;
using libcache::Slot;

class Slru {
 public:
  static constexpr libcache::Parameter kParameters[] = {
      {"protected", "0.8", "the protected segment's share of the capacity, 0 to 1"},
  };
  static constexpr libcache::PolicyInfo kInfo = {
      .name = "slru",
      .summary = "LRU that evicts pages without a hit first",
      .hits = libcache::Hits::kOrdered,
      .parameters = kParameters,
  };

  explicit Slru(const libcache::PolicyConfig& config)
      : share_(config.Number("protected", 0, 1)),
        capacity_(config.capacity),
        pages_(config.slots) {}

  void OnHit(Slot slot, const Access& /*access*/) {
    pages_.MoveToBack(slot, kProtected);
    while (pages_.size(kProtected) > share_ * capacity_) {
      pages_.MoveToBack(pages_.Front(kProtected), kProbation);
    }
  }

  Slot OnMiss(PolicyHost auto& host, const Access& /*access*/, Slot free_slot) {
    const Slot slot = free_slot != kNoSlot ? free_slot : Evict(host);
    if (slot != kNoSlot) pages_.PushBack(slot, kProbation);
    return slot;
  }

  Slot Evict(PolicyHost auto& host) {
    const Slot victim = pages_.Claim(host, kProbation);
    if (victim != kNoSlot) pages_.Remove(victim);
    return victim;
  }

  void Erase(Slot slot) { pages_.Remove(slot); }

  void Resize(uint32_t capacity, uint32_t slots) {
    pages_.Grow(slots);
    capacity_ = capacity;
  }

  const char* Check(PolicyHost auto& /*host*/, uint32_t resident) const {
    return pages_.Check(resident);
  }

 private:
  enum Segment { kProbation, kProtected };

  double share_;
  uint32_t capacity_;
  libcache::SlotLists<2> pages_;
};

LIBCACHE_EXPORT_POLICY(Slru)
