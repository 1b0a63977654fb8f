// Least recently used.
#pragma once

#include "plugins/toolkit/recency_queue.h"

namespace libcache {

class Lru {
 public:
  static constexpr PolicyInfo kInfo = {
      .name = "lru",
      .summary = "evicts the page used least recently",
      .bound = "k",
      .hits = Hits::kOrdered,
  };

  explicit Lru(const PolicyConfig& config) : queue_(config.slots) {}

  void OnHit(Slot slot, const Access& /*access*/) { queue_.MoveToBack(slot); }

  [[gnu::always_inline]] void PrefetchHits(std::span<const libcache_hit> batch) const {
    queue_.PrefetchMoves(batch);
  }

  Slot OnMiss(PolicyHost auto& host, const Access& /*access*/, Slot free_slot) {
    const Slot slot = free_slot != kNoSlot ? free_slot : queue_.Claim(host);
    if (slot != kNoSlot) queue_.PushBack(slot);
    return slot;
  }

  Slot Evict(PolicyHost auto& host) { return queue_.Claim(host); }
  void Erase(Slot slot) { queue_.Remove(slot); }
  void Resize(uint32_t /*capacity*/, uint32_t slots) { queue_.Grow(slots); }
  const char* Check(PolicyHost auto& /*host*/, uint32_t resident) const {
    return queue_.Check(resident);
  }

 private:
  RecencyQueue queue_;
};

}  // namespace libcache
