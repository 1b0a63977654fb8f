// Queues of slots, from which most policies are made.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "libcache/policy.h"

namespace libcache {

// `kLists` doubly linked lists over the same slots; a slot is on at most one. The front is the end
// to evict from. A slot costs 8 bytes, and one more with several lists. Only the constructor and
// Grow allocate.
//
// Each list is a ring, so the commonest step, moving the front to the back, rewrites no link.
template <size_t kLists = 1>
class SlotLists {
 public:
  explicit SlotLists(uint32_t slots) { Grow(slots); }

  void Grow(uint32_t slots) {
    if (slots <= links_.size()) return;
    links_.reserve(slots);  // Exactly: resize alone may double.
    if constexpr (kLists > 1) list_of_.resize(slots);
    links_.resize(slots);
  }

  uint32_t size(size_t list = 0) const { return rings_[list].size; }
  uint32_t total() const {
    uint32_t sum = 0;
    for (const Ring& ring : rings_) sum += ring.size;
    return sum;
  }

  bool Contains(Slot slot) const { return links_[slot].next != kNoSlot; }
  size_t ListOf(Slot slot) const {
    if constexpr (kLists > 1) return static_cast<size_t>(list_of_[slot]);
    return 0;
  }

  // kNoSlot if the list is empty.
  Slot Front(size_t list = 0) const { return rings_[list].front; }
  // These wrap around: the front follows the back.
  Slot Next(Slot slot) const { return links_[slot].next; }
  Slot Previous(Slot slot) const { return links_[slot].previous; }

  void PushBack(Slot slot, size_t list = 0) {
    Ring& ring = rings_[list];
    if (ring.size++ == 0) {
      ring.front = slot;
      links_[slot] = {slot, slot};
    } else {
      Link(slot, Previous(ring.front), ring.front);
    }
    if constexpr (kLists > 1) list_of_[slot] = static_cast<ListId>(list);
  }

  void PushFront(Slot slot, size_t list = 0) {
    PushBack(slot, list);
    rings_[list].front = slot;
  }

  void InsertAfter(Slot slot, Slot position) {
    Link(slot, position, Next(position));
    ++rings_[ListOf(position)].size;
    if constexpr (kLists > 1) list_of_[slot] = list_of_[position];
  }

  void Remove(Slot slot) {
    Ring& ring = rings_[ListOf(slot)];
    if (ring.front == slot) ring.front = Next(slot);
    if (--ring.size == 0) ring.front = kNoSlot;
    Unlink(slot);
    links_[slot].next = kNoSlot;
  }

  // From whichever list holds the slot.
  void MoveToBack(Slot slot, size_t list = 0) {
    const Slot front = Front(list);
    if (front == slot) {
      Rotate(list);
    } else if (ListOf(slot) == list) {
      Unlink(slot);
      Link(slot, Previous(front), front);
    } else {
      Remove(slot);
      PushBack(slot, list);
    }
  }

  // Moves the front of a list that is not empty to its back.
  void Rotate(size_t list = 0) { rings_[list].front = Next(rings_[list].front); }

  // Claims the front of `list` and returns it, still linked. Pinned pages are in use, so they go to
  // the back, and the other lists serve if this one is empty or largely pinned. Returns kNoSlot,
  // with every list as it was, only if all pages are pinned.
  Slot Claim(auto& host, size_t list = 0) {
    const Slot front = Front(list);
    if (front != kNoSlot && host.TryClaim(front)) [[likely]] {
      return front;
    }
    return ClaimAnother(host, list);
  }

  // Returns what is wrong, or null if the lists are sound and hold `expected` slots.
  const char* Check(uint32_t expected) const {
    for (size_t list = 0; list < kLists; ++list) {
      Slot slot = Front(list);
      for (uint32_t left = size(list); left > 0; --left) {
        if (slot >= links_.size() || !Contains(slot)) return "a list holds a removed slot";
        if (Previous(Next(slot)) != slot || ListOf(slot) != list) return "a list has a broken link";
        slot = Next(slot);
        if ((slot == Front(list)) != (left == 1)) return "a list's length is not its size";
      }
    }
    return total() == expected ? nullptr : "the lists hold too many or too few pages";
  }

 private:
  // Not a character type, whose stores would make the compiler reload everything else.
  enum class ListId : uint8_t {};
  struct Links {
    Slot previous = kNoSlot;
    Slot next = kNoSlot;
  };
  struct Ring {
    Slot front = kNoSlot;
    uint32_t size = 0;
  };

  void Link(Slot slot, Slot previous, Slot next) {
    links_[slot] = {previous, next};
    links_[previous].next = slot;
    links_[next].previous = slot;
  }

  // Two loads: one of the whole pair would stall behind the last step's store to half of it.
  void Unlink(Slot slot) {
    const Slot previous = Previous(slot);
    const Slot next = Next(slot);
    links_[previous].next = next;
    links_[next].previous = previous;
  }

  // The lists take turns, so that a pinned one is not walked to its end on every miss.
  [[gnu::noinline]] Slot ClaimAnother(auto& host, size_t refused) {
    constexpr uint32_t kTurn = 8;
    std::array<uint32_t, kLists> untried;
    for (size_t list = 0; list < kLists; ++list) untried[list] = size(list);
    uint32_t left = total();
    if (untried[refused] > 0) {
      Rotate(refused);
      --untried[refused];
      --left;
    }
    for (size_t list = refused; left > 0; list = (list + 1) % kLists) {
      for (uint32_t turn = std::min(kTurn, untried[list]); turn > 0; --turn) {
        if (host.TryClaim(Front(list))) return Front(list);
        Rotate(list);
        --untried[list];
        --left;
      }
    }
    return kNoSlot;
  }

  std::vector<Links> links_;
  std::vector<ListId> list_of_;
  std::array<Ring, kLists> rings_;
};

}  // namespace libcache
