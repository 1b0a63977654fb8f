// The public calls that scenarios are made of.
//
// Offsets and sizes are in cells. Every write fills whole cells with a value of its own, so a
// cell's value names the write that it came from.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

namespace libcache::explorer {

inline constexpr size_t kCellBytes = 128;
inline constexpr int kPageCells = 4;
inline constexpr uint32_t kPageBytes = kPageCells * kCellBytes;
inline constexpr int kMaxCells = 3 * kPageCells;
// The file starts as a whole page, its head, and half a page, its tail.
inline constexpr int kInitialCells = 6;
inline constexpr uint8_t kInitialValue = 1;
// A write guard changes this many cells, one at a time, at the start of its page.
inline constexpr int kGuardedCells = 2;

enum class Kind : uint8_t {
  kRead,
  kTryRead,
  kQueueRead,
  kWrite,
  kQueueWrite,
  kPinRead,
  kPinWrite,
  kPinMany,
  kPinThenUse,  // Reads, pins and flushes the page under a read guard.
  kPrefetch,
  kFlush,
  kWriteBack,
  kInvalidate,
  kOutsideWrite,  // Another program writes the cells to the store. Invalidate follows.
  kTruncate,      // To `first`.
  kClose,
  kSize,
  kFlushCache,
  kResize,  // To `count`.
  kSetPolicy,
  kEvict,  // Reads `count` cells of another file.
};

struct Call {
  const char* name;
  Kind kind;
  int first = 0;
  int count = kMaxCells;  // With the default `first`, this stands for the whole file.

  int end() const { return first + count; }
  bool whole_file() const { return count == kMaxCells; }
  bool Covers(int cell) const { return first <= cell && cell < end(); }
  bool Is(auto... kinds) const { return ((kind == kinds) || ...); }
  bool writes() const { return Is(Kind::kWrite, Kind::kQueueWrite, Kind::kPinWrite); }
  bool pins() const {
    return Is(Kind::kPinRead, Kind::kPinWrite, Kind::kPinMany, Kind::kPinThenUse);
  }
  bool syncs() const { return Is(Kind::kFlush, Kind::kClose, Kind::kFlushCache); }
};

inline constexpr auto kCalls = std::to_array<Call>({
    {"read-head", Kind::kRead, 0, 4},
    {"read-end", Kind::kRead, 6, 1},
    {"read-all", Kind::kRead},
    {"try-read-head", Kind::kTryRead, 0, 4},
    {"try-read-end", Kind::kTryRead, 5, 2},
    {"queue-read", Kind::kQueueRead},
    {"write-page", Kind::kWrite, 0, 4},
    {"write-part", Kind::kWrite, 1, 2},
    {"write-across", Kind::kWrite, 3, 2},
    {"append", Kind::kWrite, 6, 1},
    {"append-across", Kind::kWrite, 5, 4},
    {"append-after-gap", Kind::kWrite, 9, 2},
    {"queue-write", Kind::kQueueWrite, 2, 5},
    {"pin-read-head", Kind::kPinRead, 0, 4},
    {"pin-read-tail", Kind::kPinRead, 4, 4},
    {"pin-write-head", Kind::kPinWrite, 0, 4},
    {"pin-write-tail", Kind::kPinWrite, 4, 4},
    {"pin-many", Kind::kPinMany, 0, 8},
    {"pin-then-use", Kind::kPinThenUse, 0, 4},
    {"prefetch", Kind::kPrefetch},
    {"flush", Kind::kFlush},
    {"flush-tail", Kind::kFlush, 4, 4},
    {"write-back", Kind::kWriteBack},
    {"invalidate", Kind::kInvalidate},
    {"invalidate-head", Kind::kInvalidate, 0, 4},
    {"outside-change", Kind::kOutsideWrite, 2, 1},
    {"outside-append", Kind::kOutsideWrite, 6, 3},
    {"truncate-to-zero", Kind::kTruncate, 0},
    {"truncate-in-head", Kind::kTruncate, 3},
    {"truncate-to-page", Kind::kTruncate, 4},
    {"truncate-in-tail", Kind::kTruncate, 5},
    {"truncate-longer", Kind::kTruncate, 11},
    {"close", Kind::kClose},
    {"size", Kind::kSize},
    {"flush-cache", Kind::kFlushCache},
    {"shrink-cache", Kind::kResize, 0, 4},
    {"grow-cache", Kind::kResize, 0, 24},
    {"set-policy", Kind::kSetPolicy},
    {"evict", Kind::kEvict},
});

// Whether the result of both calls is defined. It is not if one writes the store behind the cache's
// back, and the other changes that page or the size.
inline bool AreCompatible(const Call& a, const Call& b) {
  const auto spoils = [](const Call& outside, const Call& other) {
    if (!outside.Is(Kind::kOutsideWrite)) return false;
    if (other.Is(Kind::kTruncate)) return true;
    if (other.Is(Kind::kOutsideWrite)) return other.first == outside.first;
    if (!other.writes()) return false;
    if (outside.first < kInitialCells) return other.first < kPageCells;
    return !other.Is(Kind::kPinWrite) && other.end() > kInitialCells;
  };
  return !spoils(a, b) && !spoils(b, a);
}

}  // namespace libcache::explorer
