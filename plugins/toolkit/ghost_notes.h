// How a host that has numbered every page, as the simulator has, finds ghosts without hashing.
#pragma once

#include <concepts>
#include <cstdint>

#include "libcache/policy.h"

namespace libcache {

// A word for each page, which the host lends while the page is absent. What the host left there
// must be below 2^31, as slots are.
class GhostNotes {
 public:
  GhostNotes() = default;
  explicit GhostNotes(uint32_t* words) : words_(words) {}

  explicit operator bool() const { return words_ != nullptr; }

  // kNoSlot if the page has no ghost.
  Slot GhostOf(uint32_t page) const { return words_[page] > INT32_MAX ? ~words_[page] : kNoSlot; }
  void Set(uint32_t page, Slot ghost) const { words_[page] = ~ghost; }
  void Clear(uint32_t page) const { Set(page, kNoSlot); }

 private:
  uint32_t* words_ = nullptr;
};

template <typename T>
concept NotingHost = requires(T& host, Slot slot) {
  { host.Notes() } -> std::same_as<GhostNotes>;
  { host.MissedPage() } -> std::same_as<uint32_t>;
  { host.PageIn(slot) } -> std::same_as<uint32_t>;
};

}  // namespace libcache
