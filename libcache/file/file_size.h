// A file's size as its users see it, and whether it is open.
//
//  Z1. An access reads the size while it holds its page: pinned, latched, within one version, or
//      under the shard's lock. So a page's bytes and its length belong to one moment.
//  Z2. Bytes past the end of the file are zero in its last page, and so read as zeros if it grows.
//  Z3. A write makes a page dirty, or extends the file, only under that page's latch and its
//  shard's
//      lock, and there it checks the ceiling.
//  Z4. Any other change of size first lowers the ceiling and waits out the shards' locks, so that
//      no write extends the file meanwhile. It then changes the size and the last page together,
//      under that page's shard's lock. Pages past the end are unreachable from then on, and are
//      dropped before the ceiling is lifted.
#pragma once

#include <atomic>
#include <cstdint>

namespace libcache::internal {

class FileSize {
 public:
  static constexpr uint64_t kMax = (uint64_t{1} << 62) - 1;

  explicit FileSize(uint64_t bytes) : word_(bytes) {}

  uint64_t bytes() const { return word_.load() & kMax; }
  bool closed() const { return word_.load() < 0; }
  // 0 once the file is closed.
  uint64_t readable_bytes() const {
    const int64_t word = word_.load();
    return word < 0 ? 0 : word;
  }

  // Whether the file is open, and has all of this page.
  bool HasWholePage(uint64_t page, int page_shift) const {
    const int64_t word = word_.load();
    return word >= 0 && page < static_cast<uint64_t>(word) >> page_shift;
  }

  // Z3
  bool IsUnderCeiling(uint64_t end) const { return end <= ceiling_.load(); }
  void ExtendTo(uint64_t end) {
    int64_t word = word_.load();
    // A Close that has come since the check waits for this write.
    while ((word & kMax) < end && !word_.compare_exchange_weak(word, (word & kClosed) | end)) {
    }
  }

  // The rest is for the one thread that holds the file's admin lock (Z4).
  void SetCeiling(uint64_t end) { ceiling_.store(end); }
  void Set(uint64_t bytes) { word_.store(bytes); }
  void SetClosed(bool closed) { closed ? word_.fetch_or(kClosed) : word_.fetch_and(~kClosed); }

 private:
  static constexpr int64_t kClosed = INT64_MIN;

  std::atomic<int64_t> word_;
  std::atomic<uint64_t> ceiling_ = UINT64_MAX;
};

}  // namespace libcache::internal
