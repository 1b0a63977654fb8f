// S3-FIFO (Yang, Zhang, Qiu, Yue and Rashmi, SOSP 2023). New pages enter a small queue, and reach
// the main one only if they are hit enough on the way, or come back while still ghosts. The main
// queue is a CLOCK with two-bit counts. Ghosts are checked before evicting.
#pragma once

#include "libcache/slot_lists.h"
#include "plugins/toolkit/ghost_lists.h"
#include "plugins/toolkit/share.h"

namespace libcache {

class S3Fifo {
 public:
  static constexpr Parameter kParameters[] = {
      {"small", "0.1", "the small queue's share of the capacity, 0 to 1"},
      {"ghosts", "0.9", "ghosts, as a share of the capacity, 0 to 8"},
      {"promote", "2", "hits that take a page from the small queue to the main one, 1 to 3"},
  };
  static constexpr PolicyInfo kInfo = {
      .name = "s3fifo",
      .summary = "a small FIFO filters out pages used once, before a main one with reinsertion",
      .hits = Hits::kCounted,
      .max_count = 3,
      .parameters = kParameters,
  };

  explicit S3Fifo(const PolicyConfig& config)
      : small_share_(config.Number("small", 0, 1)),
        ghost_share_(config.Number("ghosts", 0, 8)),
        promote_at_(config.Integer("promote", 1, kInfo.max_count)) {
    Resize(config.capacity, config.slots);
  }

  Slot OnMiss(PolicyHost auto& host, const Access& access, Slot slot) {
    const Slot ghost = ghosts_.Find(host, access);
    const bool full = slot == kNoSlot;
    if (full && (slot = Claim(host)) == kNoSlot) return kNoSlot;
    if (ghost != kNoSlot) ghosts_.Remove(ghost);
    const Queue queue = ghost != kNoSlot ? kMain : kSmall;
    if (full) {
      Remember(host, slot);
      queues_.MoveToBack(slot, queue);
    } else {
      queues_.PushBack(slot, queue);
    }
    return slot;
  }

  Slot Evict(PolicyHost auto& host) {
    const Slot victim = Claim(host);
    if (victim == kNoSlot) return kNoSlot;
    Remember(host, victim);
    Erase(victim);
    return victim;
  }

  void Erase(Slot slot) { queues_.Remove(slot); }

  void Resize(uint32_t capacity, uint32_t slots) {
    queues_.Grow(slots);
    ghosts_.Grow(ShareOf(capacity, ghost_share_));
    ghost_limit_ = ShareOf(capacity, ghost_share_);
    ghosts_.Trim(ghost_limit_);
    main_target_ = capacity - ShareOf(capacity, small_share_);
  }

  const char* Check(PolicyHost auto& /*host*/, uint32_t resident) const {
    const char* const broken = queues_.Check(resident);
    return broken != nullptr ? broken : ghosts_.Check(ghost_limit_);
  }

 private:
  enum Queue : uint8_t { kSmall, kMain };

  // Moves pages on until the front of the returned queue is due to leave.
  Queue Advance(PolicyHost auto& host) {
    if (queues_.size(kMain) <= main_target_) {
      for (Slot slot; (slot = queues_.Front(kSmall)) != kNoSlot; queues_.MoveToBack(slot, kMain)) {
        if (host.Count(slot) < promote_at_) return kSmall;
        host.SetCount(slot, 0);
      }
    }
    for (uint64_t left = uint64_t{kInfo.max_count} * queues_.size(kMain); left > 0; --left) {
      const uint8_t count = host.Count(queues_.Front(kMain));
      if (count == 0) break;
      host.SetCount(queues_.Front(kMain), count - 1);
      queues_.Rotate(kMain);
    }
    return kMain;
  }

  // After a few pinned pages, any victim will do.
  Slot Claim(PolicyHost auto& host) {
    for (int tries = 0; tries < 8 && queues_.total() > 0; ++tries) {
      const Queue queue = Advance(host);
      if (host.TryClaim(queues_.Front(queue))) return queues_.Front(queue);
      queues_.Rotate(queue);
    }
    return queues_.Claim(host, kSmall);
  }

  void Remember(PolicyHost auto& host, Slot victim) {
    if (queues_.ListOf(victim) == kSmall) ghosts_.AddWithin(ghost_limit_, host, victim);
  }

  double small_share_;
  double ghost_share_;
  int64_t promote_at_;
  uint32_t main_target_ = 0;
  uint32_t ghost_limit_ = 0;
  SlotLists<2> queues_{0};
  GhostLists<> ghosts_{0};
};

}  // namespace libcache
