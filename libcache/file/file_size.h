// A file's size as its users see it.
//
//  Z1. An access reads the size while it holds its page: pinned, latched, within one version, or
//      under the shard's lock. So a page's bytes and its length belong to one moment.
//  Z2. Bytes past the end of the file are zero in its last page, and so read as zeros if it grows.
//  Z3. A write makes a page dirty, or extends the file, only under that page's latch and its
//      shard's lock, and there it checks the ceiling.
//  Z4. Any other change of size first lowers the ceiling and waits out the shards' locks, so that
//      no write extends the file meanwhile. If it cuts into a page or takes in another program's
//      bytes, it changes the size and that page together, under its shard's lock. Pages past the
//      end are unreachable from then on, and are dropped before the ceiling is lifted.
#pragma once

#include <atomic>
#include <cstdint>

namespace libcache::internal {

class FileSize {
 public:
  static constexpr uint64_t kMax = (uint64_t{1} << 62) - 1;

  explicit FileSize(uint64_t bytes) : bytes_(bytes) {}

  uint64_t bytes() const { return bytes_.load(); }

  // Z3
  bool IsUnderCeiling(uint64_t end) const { return end <= ceiling_.load(); }
  void ExtendTo(uint64_t end) {
    uint64_t before = bytes();
    while (before < end && !bytes_.compare_exchange_weak(before, end)) {
    }
  }

  // The rest is for the one thread that holds the file's admin lock (Z4).
  void SetCeiling(uint64_t end) { ceiling_.store(end); }
  void Set(uint64_t bytes) { bytes_.store(bytes); }

 private:
  std::atomic<uint64_t> bytes_;
  std::atomic<uint64_t> ceiling_ = UINT64_MAX;
};

}  // namespace libcache::internal
