// A file's size as its users see it, and whether it is open, in one word.
//
// An access checks it after it has the page pinned, latched or copied, and a miss checks it under
// the shard's lock. Truncate and Close change it first and then wait for those. So neither needs a
// per-file lock on the hit path.
#pragma once

#include <algorithm>
#include <atomic>
#include <cstdint>

namespace libcache::internal {

class FileSize {
 public:
  static constexpr uint64_t kMax = (uint64_t{1} << 62) - 1;

  explicit FileSize(uint64_t bytes) : word_(bytes) {}

  uint64_t bytes() const { return word_.load() & kMax; }
  bool closed() const { return (word_.load() & kClosed) != 0; }
  // 0 once the file is closed.
  uint64_t readable_bytes() const {
    const uint64_t word = word_.load();
    return (word & kClosed) != 0 ? 0 : word & kMax;
  }

  // Whether the file is open, is not being resized, and has this byte or all of this page.
  bool HasByte(uint64_t offset) const {
    const uint64_t word = word_.load();
    return word <= kMax && offset < word;
  }
  bool HasWholePage(uint64_t page, int page_shift) const {
    const uint64_t word = word_.load();
    return word <= kMax && page < word >> page_shift;
  }

  // Whether a write may end at `end`: not once closed, and not past a frozen size.
  bool AllowsWriteTo(uint64_t end) const { return Allows(word_.load(), end); }

  bool TryExtendTo(uint64_t end) {
    uint64_t word = word_.load();
    while (Allows(word, end)) {
      if (end <= (word & kMax) || word_.compare_exchange_weak(word, end)) return true;
    }
    return false;
  }

  // The rest is for the one thread that holds the file's admin lock. The first two return the old
  // size.
  uint64_t Freeze() { return word_.fetch_or(kFrozen) & kMax; }
  uint64_t SetFrozen(uint64_t bytes) { return word_.exchange(bytes | kFrozen) & kMax; }
  void Thaw() { word_.fetch_and(~kFrozen); }
  void SetClosed(bool closed) { closed ? word_.fetch_or(kClosed) : word_.fetch_and(~kClosed); }

 private:
  static constexpr uint64_t kFrozen = uint64_t{1} << 62;
  static constexpr uint64_t kClosed = uint64_t{1} << 63;

  static bool Allows(uint64_t word, uint64_t end) {
    return (word & kClosed) == 0 && (end <= (word & kMax) || (word & kFrozen) == 0);
  }

  std::atomic<uint64_t> word_;
};

}  // namespace libcache::internal
