// A queue of slots in which any slot can move to the back, with no pointers to chase.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "libcache/policy.h"

namespace libcache {

// In a linked list, each victim's address comes from the previous victim's cache miss. Here slots
// are appended to a circular log, and one that moves leaves a hole, so victims are read in order.
// The log has room for every slot twice. When it is full the holes are squeezed out, which is O(k)
// at most once in k moves. A slot costs 12 bytes. Only the constructor and Grow allocate.
class RecencyQueue {
 public:
  explicit RecencyQueue(uint32_t slots) { Grow(slots); }

  void Grow(uint32_t slots) {
    if (slots <= place_.size()) return;
    std::vector<Slot> log(std::min<size_t>(2 * size_t{slots} + 2, UINT32_MAX), kHole);
    place_.reserve(slots);  // Exactly: resize alone may double.
    place_.resize(slots);
    size_t end = 0;
    for (size_t place = front_; place != back_; place = After(place)) {
      if (log_[place] == kHole) continue;
      log[end] = log_[place];
      place_[log[end]] = end;
      ++end;
    }
    log_.swap(log);
    front_ = 0;
    back_ = end;
    stop_ = last();
  }

  void PushBack(Slot slot) {
    log_[back_] = slot;
    place_[slot] = back_;
    if (++back_ == stop_) [[unlikely]]
      MakeRoom();
  }

  void Remove(Slot slot) { log_[place_[slot]] = kHole; }

  void MoveToBack(Slot slot) {
    Remove(slot);
    PushBack(slot);
  }

  // Each move misses the processor's cache twice in a row. This overlaps those of a batch.
  [[gnu::always_inline]] void PrefetchMoves(std::span<const libcache_hit> batch) const {
    for (const libcache_hit& hit : batch) __builtin_prefetch(&place_[hit.slot]);
    for (const libcache_hit& hit : batch) __builtin_prefetch(&log_[place_[hit.slot]], 1);
  }

  // Claims the front slot and takes it out. Pinned pages are in use, so they go to the back.
  // Returns kNoSlot, with the order as it was, only if all pages are pinned.
  Slot Claim(PolicyHost auto& host) {
    Slot first_refused = kNoSlot;
    for (Slot slot = Front(); slot != first_refused; slot = Front()) {
      ++front_;
      if (host.TryClaim(slot)) [[likely]]
        return slot;
      if (first_refused == kNoSlot) first_refused = slot;
      PushBack(slot);
    }
    return kNoSlot;
  }

  // Returns what is wrong, or null if the queue is sound and holds `expected` slots.
  const char* Check(uint32_t expected) const {
    uint32_t found = 0;
    for (size_t place = front_; place != back_; place = After(place)) {
      if (log_[place] == kHole) continue;
      if (place_[log_[place]] != place) return "a slot is not where the queue looks for it";
      ++found;
    }
    return found == expected ? nullptr : "the queue holds too many or too few pages";
  }

 private:
  static constexpr Slot kHole = kNoSlot;

  // This entry is always a hole, so the front notices the log's end without a test of its own.
  size_t last() const { return log_.size() - 1; }
  size_t After(size_t place) const { return place == last() ? 0 : place + 1; }

  // kNoSlot if the queue is empty.
  Slot Front() {
    for (; front_ != back_; front_ = After(front_)) {
      if (log_[front_] != kHole) [[likely]]
        return log_[front_];
    }
    return kNoSlot;
  }

  [[gnu::noinline]] void MakeRoom() {
    if (front_ == last()) front_ = 0;
    if (back_ == last()) back_ = 0;
    if (back_ == front_) Squeeze();
    stop_ = front_ > back_ ? front_ : last();
  }

  // The log is full, so it ends where it starts.
  void Squeeze() {
    std::rotate(log_.begin(), log_.begin() + front_, log_.begin() + last());
    size_t end = 0;
    for (size_t place = 0; place < last(); ++place) {
      log_[end] = log_[place];
      end += log_[end] != kHole ? 1 : 0;
    }
    for (size_t place = 0; place < end; ++place) place_[log_[place]] = place;
    front_ = 0;
    back_ = end;
  }

  std::vector<Slot> log_;        // The queue is [front_, back_), wrapping around.
  std::vector<uint32_t> place_;  // Of each queued slot in the log.
  size_t front_ = 0;
  size_t back_ = 0;
  size_t stop_ = 0;  // The back may run this far unchecked.
};

}  // namespace libcache
