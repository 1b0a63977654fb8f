// A hash table that gives each page key a small number.
#pragma once

#include <bit>
#include <cstdint>
#include <utility>
#include <vector>

#include "libcache/policy.h"

namespace libcache {

// Entries are numbered below capacity(), so arrays and SlotLists can hold data about them. An entry
// costs 20 to 28 bytes. Only the constructor and Grow allocate.
class KeyIndex {
 public:
  explicit KeyIndex(uint32_t capacity) { Grow(capacity); }

  // Entries keep their numbers.
  void Grow(uint32_t capacity) {
    const uint32_t old_capacity = this->capacity();
    if (capacity <= old_capacity && !buckets_.empty()) return;
    std::vector<Slot> old_buckets(std::bit_ceil(uint64_t{capacity} * 2), kNoSlot);
    keys_.resize(capacity);
    next_.resize(capacity);
    buckets_.swap(old_buckets);
    mask_ = buckets_.size() - 1;
    for (Slot entry : old_buckets) {
      while (entry != kNoSlot) Chain(std::exchange(entry, next_[entry]));
    }
    for (Slot entry = capacity; entry-- > old_capacity;) next_[entry] = std::exchange(free_, entry);
  }

  uint32_t capacity() const { return static_cast<uint32_t>(next_.size()); }
  uint64_t KeyOf(Slot entry) const { return keys_[entry]; }

  // kNoSlot if the key is absent.
  Slot Find(uint64_t key) const {
    Slot entry = buckets_[BucketOf(key)];
    while (entry != kNoSlot && keys_[entry] != key) entry = next_[entry];
    return entry;
  }

  // The number that the next Insert returns: the one removed last. kNoSlot if the table is full.
  Slot NextFree() const { return free_; }

  // The table must not be full.
  Slot Insert(uint64_t key) {
    const Slot entry = Allocate();
    SetKey(entry, key);
    Chain(entry);
    return entry;
  }

  void Remove(Slot entry) {
    Unchain(entry);
    Free(entry);
  }

  // The steps of those two. Find sees an entry only while it is chained, and its key stays so long.
  Slot Allocate() { return std::exchange(free_, next_[free_]); }
  void Free(Slot entry) { next_[entry] = std::exchange(free_, entry); }
  void SetKey(Slot entry, uint64_t key) { keys_[entry] = key; }
  void Chain(Slot entry) { next_[entry] = std::exchange(buckets_[BucketOf(keys_[entry])], entry); }
  void Unchain(Slot entry) {
    Slot* link = &buckets_[BucketOf(keys_[entry])];
    while (*link != entry) link = &next_[*link];
    *link = next_[entry];
  }

 private:
  // Neighbouring pages get neighbouring buckets, so a long request touches few cache lines.
  size_t BucketOf(uint64_t key) const {
    const __uint128_t product = static_cast<__uint128_t>(key >> 6) * 0x9e3779b97f4a7c15;
    return (key + (static_cast<uint64_t>(product >> 64) ^ static_cast<uint64_t>(product >> 32))) &
           mask_;
  }

  std::vector<Slot> buckets_;
  std::vector<uint64_t> keys_;
  std::vector<Slot> next_;  // In the entry's bucket, or among the free entries.
  size_t mask_ = 0;
  Slot free_ = kNoSlot;
};

}  // namespace libcache
