// Confines a scan to a few slots, without shutting out one that comes back and would fit.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <memory>
#include <utility>

#include "libcache/policy.h"
#include "plugins/support/page_key.h"

namespace libcache {

// The pages that scans loaded last, and fingerprints of about `capacity` pages recycled before
// them. It reserves 5 bytes a page of capacity, and touches none until a scan needs them.
class ScanRing {
 public:
  struct Page {
    Slot slot;
    uint64_t key;
  };

  // The depth leaves read-ahead time to be used.
  explicit ScanRing(uint32_t capacity)
      : depth_(std::clamp<uint32_t>(capacity / 8, 1, kMaxDepth)),
        buckets_(static_cast<uint32_t>(uint64_t{capacity} * 5 / 4 / kWays + 1)),
        pages_(std::make_unique_for_overwrite<Page[]>(depth_)),
        recycled_(std::make_unique_for_overwrite<Bucket[]>(buckets_)) {}

  uint32_t depth() const { return depth_; }
  bool full() const { return size_ == depth(); }

  // A full ring lets go of its oldest page, which is then the policy's to evict.
  void Push(Page page) {
    if (full()) Pop();
    pages_[(oldest_ + size_++) % depth()] = page;
  }

  Page Pop() {
    const Page page = pages_[oldest_];
    oldest_ = (oldest_ + 1) % depth();
    --size_;
    return page;
  }

  void RememberRecycled(uint64_t key) {
    if (!std::exchange(cleared_, true)) std::fill_n(recycled_.get(), buckets_, Bucket{});
    const uint64_t hash = HashKey(key);
    Bucket& bucket = recycled_[BucketOf(hash)];
    std::copy_backward(bucket.begin(), bucket.end() - 1, bucket.end());
    bucket.front() = Fingerprint(hash);
  }

  bool WasRecycled(uint64_t key) const {
    if (!cleared_) return false;
    const uint64_t hash = HashKey(key);
    const Bucket& bucket = recycled_[BucketOf(hash)];
    return std::find(bucket.begin(), bucket.end(), Fingerprint(hash)) != bucket.end();
  }

 private:
  static constexpr uint32_t kMaxDepth = 256;
  // Wide buckets, newest first, forget at a sharp age: a scan of twice the capacity finds about 2%
  // of its pages remembered, and one of half the capacity finds nearly all.
  static constexpr uint32_t kWays = 16;
  using Bucket = std::array<uint32_t, kWays>;

  static uint32_t Fingerprint(uint64_t hash) { return static_cast<uint32_t>(hash) | 1; }
  size_t BucketOf(uint64_t hash) const { return ((hash >> 32) * buckets_) >> 32; }

  uint32_t depth_;
  uint32_t buckets_;
  std::unique_ptr<Page[]> pages_;
  uint32_t oldest_ = 0;
  uint32_t size_ = 0;
  std::unique_ptr<Bucket[]> recycled_;
  bool cleared_ = false;  // Until then the buckets are not initialised.
};

}  // namespace libcache
