// One shard of the cache, without data or I/O. It treats its policy exactly as the real one does.
#pragma once

#include <algorithm>
#include <cstdint>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "libcache/policy.h"
#include "plugins/host/policy_spec.h"
#include "replay/sim/playback.h"
#include "replay/store/table.h"

namespace libcache::replay {

// Which page is in which slot: plain arrays that a policy can use as its host.
struct SlotView {
  // Not a character type, whose stores would make the compiler reload everything else.
  enum class HitCounter : uint8_t {};

  bool TryClaim(Slot slot) const {
    SetCount(slot, 0);
    return true;
  }
  uint8_t Count(Slot slot) const { return static_cast<uint8_t>(counts[slot]); }
  void SetCount(Slot slot, uint8_t count) const { counts[slot] = HitCounter{count}; }
  uint64_t Key(Slot slot) const { return keys[~page_in[slot]]; }

  // An absent page's entry may be a policy's note, which is no slot.
  bool Holds(PageId id) const { return page_in[std::min(slot_of[id], last_slot)] == ~id; }
  void Fill(Slot slot, PageId id) const {
    page_in[slot] = ~id;
    slot_of[id] = slot;
  }

  const uint64_t* keys;
  // Where each page was last put, for all shards. Clearing a victim's entry would be a write to a
  // random place in the largest array, so entries go stale, and `page_in` has the last word.
  Slot* slot_of;
  PageId* page_in;  // Complemented, so that zeroed memory holds no page.
  HitCounter* counts;
  Slot last_slot;
};

struct ShardSetup {
  const LoadedTrace& trace;
  const PolicySpec& policy;
  Table<Slot>& slot_of;
  uint32_t capacity;
  uint64_t seed;
};

class SimulatedShard : public Player {
 public:
  // How often the policy broke its contract and was overruled, and how it did so first.
  virtual uint64_t faults() const { return 0; }
  virtual std::string first_fault() const { return ""; }

 protected:
  explicit SimulatedShard(const ShardSetup& setup)
      : page_in_(setup.trace.workspace(), setup.capacity),
        counts_(setup.trace.workspace(), setup.capacity),
        view_{setup.trace.keys().data(), setup.slot_of.data(), page_in_.data(), counts_.data(),
              setup.capacity - 1},
        capacity_(setup.capacity) {}

  Table<PageId> page_in_;
  Table<SlotView::HitCounter> counts_;
  SlotView view_;
  uint32_t capacity_;
  uint32_t filled_ = 0;  // Slots are handed out in order.
};

// The policy's class, inlined. Null if it is not built in. It ignores hints.
std::unique_ptr<SimulatedShard> MakeBuiltinShard(const ShardSetup& setup);

// Any policy, through the checks and the handling of hints that the real cache uses.
absl::StatusOr<std::unique_ptr<SimulatedShard>> MakeHostedShard(const ShardSetup& setup);

}  // namespace libcache::replay
