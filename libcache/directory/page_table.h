// Finds a key's frame: buckets of frames, chained through the frames.
//
// Keys are cut into windows as long as the table. Each window lies over the table in order, from a
// hashed start. So a file that fits has a flat array without collisions, and neighbours share cache
// lines; yet keys of different windows collide only by chance, and a sparse file costs no more.
#pragma once

#include <atomic>
#include <cstdint>
#include <memory>

#include "absl/status/status.h"
#include "libcache/base/mutex.h"
#include "libcache/base/region.h"
#include "libcache/directory/frames.h"

namespace libcache::internal {

// A bucket mixes shards, so buckets have locks of their own, which are taken last.
class PageTable {
 public:
  PageTable(uint32_t shards, const WaitRule& rule);

  Frames& frames() { return frames_; }

  // `first_size` and `limit` are numbers of keys.
  absl::Status Reserve(uint64_t first_size, uint64_t limit);
  // It splits a few buckets at a time, while all else goes on.
  absl::Status Grow(uint64_t size);

  struct Found {
    uint64_t id = kNoFrame;
    Frame* frame = nullptr;
  };

  // These take no lock. A removal or growth can hide a key from them, and the frame can change
  // hands at once.
  Found GuessFrame(uint64_t key) const { return Walk(LikelyBucketOf(key), key); }
  FrameId Guess(uint64_t key) const { return GuessFrame(key).id; }
  FrameId FirstInBucket(uint64_t key) const {
    return LikelyBucketOf(key).load(std::memory_order_relaxed);
  }
  void Prefetch(uint64_t key) const { __builtin_prefetch(&LikelyBucketOf(key)); }

  // Exact, if this key is not being inserted or removed.
  FrameId Find(uint64_t key) const;

  // The frame must hold its key during both.
  void Insert(FrameId frame);
  void Remove(FrameId frame);

 private:
  // Adjacent buckets with one lock. A bucket and the one that splits from it have the same lock.
  static constexpr uint64_t kBlock = 64;

  struct alignas(64) Lock {
    Mutex mutex;
    std::atomic<uint32_t> changes = 0;  // Odd while frames are leaving its chains.
  };

  // One word, since a hit's speed goes by its number of loads.
  struct alignas(8) Shape {
    uint32_t window_bits = 0;
    uint32_t mask = 0;  // Of the largest power of two that is at most size_.

    // The product's high bytes are the ones that depend on the whole window's number.
    uint64_t PlaceOf(uint64_t key) const {
      return key + __builtin_bswap64((key >> window_bits) * 0x9e3779b97f4a7c15);
    }
  };

  Shape shape() const { return shape_.load(std::memory_order_acquire); }
  uint64_t PlaceOf(uint64_t key) const { return shape().PlaceOf(key); }
  std::atomic<FrameId>& LikelyBucketOf(uint64_t key) const {
    const Shape now = shape();
    return BucketAt(now.PlaceOf(key) & now.mask);
  }
  std::atomic<FrameId>& BucketAt(uint64_t index) const {
    return buckets_.data<std::atomic<FrameId>>()[index];
  }
  std::atomic<FrameId>& BucketOf(uint64_t place) const;
  Lock& LockOf(uint64_t place) const { return locks_[place / kBlock & lock_mask_]; }

  Found Walk(const std::atomic<FrameId>& bucket, uint64_t key) const {
    Frame* const frames = &frames_[0];
    for (uint64_t id = bucket.load(std::memory_order_acquire); id != kNoFrame;) [[likely]] {
        if (frames[id].Holds(key)) [[likely]] {
          return {id, frames + id};
        }
        id = frames[id].next_in_bucket.load(std::memory_order_acquire);
      }
    return {};
  }

  void SplitNextBlock() ABSL_EXCLUSIVE_LOCKS_REQUIRED(growth_mutex_);

  Frames frames_;
  Region buckets_;
  std::atomic<Shape> shape_;
  std::atomic<uint64_t> size_ = 0;
  const uint64_t lock_mask_;
  const std::unique_ptr<Lock[]> locks_;
  Mutex growth_mutex_;
};

}  // namespace libcache::internal
