// Evicted pages, in the order of their eviction.
#pragma once

#include <cstddef>
#include <cstdint>

#include "libcache/slot_lists.h"
#include "plugins/toolkit/ghost_notes.h"
#include "plugins/toolkit/key_index.h"

namespace libcache {

// `kLists` queues that share one index and one capacity. Ghosts are numbered below that capacity,
// so a policy can keep more about them in an array. Only the constructor and Grow allocate.
//
// Ghosts are found by key, or through the notes of a NotingHost. The answers are the same.
template <size_t kLists = 1>
class GhostLists {
 public:
  explicit GhostLists(uint32_t capacity) : lists_(capacity), index_(capacity) {}

  void Grow(uint32_t capacity) {
    lists_.Grow(capacity);
    index_.Grow(capacity);
  }

  uint32_t size(size_t list = 0) const { return lists_.size(list); }
  uint32_t total() const { return lists_.total(); }

  // The ghost of the page that is being missed, or kNoSlot.
  Slot Find(PolicyHost auto& host, const Access& access) const {
    if constexpr (NotingHost<decltype(host)>) {
      return host.Notes().GhostOf(host.MissedPage());
    } else {
      return index_.Find(access.key);
    }
  }
  size_t ListOf(Slot ghost) const { return lists_.ListOf(ghost); }

  // Remembers the page in `victim`. There must be room.
  Slot Add(PolicyHost auto& host, Slot victim, size_t list = 0) {
    const Slot ghost = index_.Allocate();
    lists_.PushBack(ghost, list);
    return Show(host, victim, ghost);
  }

  // The same, in place of the oldest if the list already has `limit`, which is at least 1.
  Slot AddWithin(uint32_t limit, PolicyHost auto& host, Slot victim, size_t list = 0) {
    if (size(list) < limit) return Add(host, victim, list);
    const Slot ghost = lists_.Front(list);
    Hide(ghost);
    lists_.Rotate(list);
    return Show(host, victim, ghost);
  }

  void Remove(Slot ghost) {
    Hide(ghost);
    index_.Free(ghost);
    lists_.Remove(ghost);
  }

  // Forgets the oldest until at most `limit` are left.
  void Trim(uint32_t limit, size_t list = 0) {
    while (size(list) > limit) Remove(lists_.Front(list));
  }

  const char* Check(uint32_t limit) const {
    return total() > limit ? "there are too many ghosts" : lists_.Check(total());
  }

 private:
  // Makes Find return `ghost` for the page in `victim`.
  Slot Show(PolicyHost auto& host, Slot victim, Slot ghost) {
    if constexpr (NotingHost<decltype(host)>) {
      notes_ = host.Notes();
      index_.SetKey(ghost, host.PageIn(victim));
      notes_.Set(host.PageIn(victim), ghost);
    } else {
      index_.SetKey(ghost, host.Key(victim));
      index_.Chain(ghost);
    }
    return ghost;
  }

  void Hide(Slot ghost) { notes_ ? notes_.Clear(index_.KeyOf(ghost)) : index_.Unchain(ghost); }

  SlotLists<kLists> lists_;
  KeyIndex index_;  // With notes, its keys are page numbers, and none is chained.
  GhostNotes notes_;
};

}  // namespace libcache
