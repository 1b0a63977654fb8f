// The keys of evicted pages, in the order of their eviction.
#pragma once

#include <cstddef>
#include <cstdint>

#include "libcache/slot_lists.h"
#include "plugins/toolkit/key_index.h"

namespace libcache {

// `kLists` queues that share one index and one capacity. Ghosts are numbered below that capacity,
// so a policy can keep more about them in an array. Only the constructor and Grow allocate.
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

  // kNoSlot if the key is not remembered.
  Slot Find(uint64_t key) const { return index_.Find(key); }
  size_t ListOf(Slot ghost) const { return lists_.ListOf(ghost); }
  Slot Oldest(size_t list = 0) const { return lists_.Front(list); }

  // There must be room.
  Slot Add(uint64_t key, size_t list = 0) {
    const Slot ghost = index_.Insert(key);
    lists_.PushBack(ghost, list);
    return ghost;
  }

  // Adds the key, in place of the oldest if the list already has `limit`, which is at least 1.
  Slot AddWithin(uint32_t limit, uint64_t key, size_t list = 0) {
    if (size(list) < limit) return Add(key, list);
    index_.Remove(Oldest(list));
    lists_.Rotate(list);
    return index_.Insert(key);
  }

  void Remove(Slot ghost) {
    index_.Remove(ghost);
    lists_.Remove(ghost);
  }

  // Forgets the oldest until at most `limit` are left.
  void Trim(uint32_t limit, size_t list = 0) {
    while (size(list) > limit) Remove(Oldest(list));
  }

  const char* Check(uint32_t limit) const {
    return total() > limit ? "there are too many ghosts" : lists_.Check(total());
  }

 private:
  SlotLists<kLists> lists_;
  KeyIndex index_;
};

}  // namespace libcache
