// The data of a replay. Each byte follows from its place in storage and from the write that put it
// there, so misplaced and stale data both show. It neither compresses nor repeats.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <span>

#include "plugins/support/page_key.h"

namespace libcache::replay {

// Tells writes apart: a request's number in the trace, from 1.
using Stamp = uint64_t;
inline constexpr Stamp kInitialStamp = 0;

inline void FillPattern(std::span<std::byte> out, uint64_t offset, Stamp stamp) {
  constexpr size_t kWord = sizeof(uint64_t);
  uint64_t seed = HashKey(stamp + 1) + offset / kWord;
  const auto put = [&](size_t skip, size_t length) {
    const uint64_t word = HashKey(seed++);
    std::memcpy(out.data(), reinterpret_cast<const std::byte*>(&word) + skip, length);
    out = out.subspan(length);
  };
  if (const size_t skip = offset % kWord; skip != 0) put(skip, std::min(kWord - skip, out.size()));
  while (out.size() >= kWord) put(0, kWord);
  if (!out.empty()) put(0, out.size());
}

}  // namespace libcache::replay
