// What `adaptive` remembers of a page, and the class that this puts it in.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>

#include "libcache/policy.h"

namespace libcache::adaptive {

// A count of uses that fades with time, in 64ths.
using Frequency = uint16_t;
inline constexpr uint32_t kFrequencyEnd = 1 << 12;
inline constexpr Frequency kOneUse = 64;

// The frequency after a use that came `turnovers` after the last. Uses close together are mostly
// one event seen twice, and count for less.
inline Frequency AddUse(Frequency before, float turnovers) {
  constexpr float kHalfLife = 32;
  constexpr float kIndependentAfter = 0.25F;
  constexpr float kMost = kFrequencyEnd - 1;
  const float x = turnovers * (0.693F / kHalfLife);
  const float faded = before / (1 + x * (1 + x / 2));  // Near e^-x, and the same on any platform.
  const float use = kOneUse * std::min(1.0F, turnovers / kIndependentAfter);
  return static_cast<Frequency>(std::min(kMost, faded + use + 0.5F));
}

// A class is a history, which sums up the page's earlier uses, and a context, which describes the
// request that used it last. Nothing here says which classes are worth keeping: that is learned.
using PageClass = uint16_t;

inline constexpr uint32_t kFrequencies = 6;
inline constexpr uint32_t kIntervals = 4;
inline constexpr uint32_t kNoHistory = kFrequencies * kIntervals;
inline constexpr uint32_t kHistories = kNoHistory + 1;

inline constexpr uint32_t kLengths = 7;
inline constexpr uint32_t kScanContext = 2 * kLengths;
inline constexpr uint32_t kPrefetchContext = kScanContext + 1;
inline constexpr uint32_t kContexts = kPrefetchContext + 1;

inline constexpr uint32_t kClasses = kHistories * kContexts;

constexpr PageClass ClassOf(uint32_t history, uint32_t context) {
  return static_cast<PageClass>(history * kContexts + context);
}
constexpr uint32_t HistoryOf(PageClass page_class) { return page_class / kContexts; }
constexpr uint32_t ContextOf(PageClass page_class) { return page_class % kContexts; }

// Frequency rises by about 1.6 times a level; the last interval is under 1, 4 or 16 capacities of
// ticks, or more.
inline uint32_t DescribeHistory(Frequency frequency, uint32_t interval, uint32_t capacity) {
  uint32_t level = 0;
  for (const Frequency least : {92, 146, 232, 368, 584}) level += frequency >= least ? 1 : 0;
  uint32_t span = 0;
  for (const uint64_t times : {1, 4, 16}) span += interval >= times * capacity ? 1 : 0;
  return level * kIntervals + span;
}

// Read or write, and a length of 1, 2, up to 4, ... up to 32 pages, or more.
inline uint32_t DescribeContext(const Access& access) {
  if (access.hint == LIBCACHE_HINT_SCAN) return kScanContext;
  if (access.hint == LIBCACHE_HINT_PREFETCH) return kPrefetchContext;
  const uint32_t length = std::bit_width(std::max(access.request_pages, 1U) - 1);
  return 2 * std::min(length, kLengths - 1) + (access.write != 0 ? 1 : 0);
}

// Uses within the window are one use, which is a write if any of them is. The first real use of a
// scanned or prefetched page gives it its context.
inline PageClass MergeUse(PageClass page_class, const Access& access) {
  if (ContextOf(page_class) >= kScanContext) [[unlikely]] {
    return ClassOf(HistoryOf(page_class), DescribeContext(access));
  }
  return page_class | (access.write != 0 ? 1 : 0);
}

}  // namespace libcache::adaptive
