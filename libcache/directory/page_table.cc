#include "libcache/directory/page_table.h"

#include <algorithm>
#include <bit>

#include "libcache/base/assert.h"
#include "plugins/support/status_macros.h"

namespace libcache::internal {
namespace {

void AdvanceByOne(std::atomic<uint32_t>& changes) {
  changes.store(changes.load(std::memory_order_relaxed) + 1, std::memory_order_release);
}

}  // namespace

PageTable::PageTable(uint32_t shards, const WaitRule& rule)
    : lock_mask_(shards == 1 ? 0 : 4 * shards - 1),
      locks_(std::make_unique<Lock[]>(lock_mask_ + 1)) {
  for (uint64_t i = 0; i <= lock_mask_; ++i) locks_[i].mutex.set_rule(rule);
}

absl::Status PageTable::Reserve(uint64_t first_size, uint64_t limit) {
  const uint64_t size = std::bit_ceil(std::max(first_size, kBlock * (lock_mask_ + 1)));
  ASSIGN_OR_RETURN(buckets_,
                   Region::Reserve(std::max(size, std::bit_ceil(limit)) * sizeof(FrameId)));
  shape_.store({static_cast<uint32_t>(std::countr_zero(size)), static_cast<uint32_t>(size - 1)});
  size_.store(size);
  return buckets_.Commit(size * sizeof(FrameId));
}

absl::Status PageTable::Grow(uint64_t size) {
  size = std::bit_ceil(size);
  if (size <= size_.load()) return absl::OkStatus();
  const MutexLock lock(growth_mutex_);
  RETURN_IF_ERROR(buckets_.Commit(std::max(size, size_.load()) * sizeof(FrameId)));
  while (size_.load() < size) SplitNextBlock();
  return absl::OkStatus();
}

// Linear hashing: the buckets below size_ - half have been split.
std::atomic<FrameId>& PageTable::BucketOf(uint64_t place) const {
  const uint64_t size = size_.load(std::memory_order_acquire);
  const uint64_t half = std::bit_floor(size);
  const uint64_t index = place & (2 * half - 1);
  return BucketAt(index < size ? index : index - half);
}

void PageTable::SplitNextBlock() {
  const uint64_t size = size_.load();
  const uint64_t half = std::bit_floor(size);
  BucketAt(size).store(kNoFrame, std::memory_order_relaxed);  // Takes any page fault unlocked.
  Lock& lock = LockOf(size);
  const MutexLock hold(lock.mutex);
  AdvanceByOne(lock.changes);
  for (uint64_t index = size; index < size + kBlock; ++index) {
    FrameId id = BucketAt(index - half).exchange(kNoFrame);
    while (id != kNoFrame) {
      Frame& frame = frames_[id];
      std::atomic<FrameId>& bucket = BucketAt(PlaceOf(frame.key.load()) & (2 * half - 1));
      const FrameId next = frame.next_in_bucket.load();
      frame.next_in_bucket.store(bucket.load(), std::memory_order_release);
      bucket.store(id, std::memory_order_release);
      id = next;
    }
  }
  size_.store(size + kBlock);
  shape_.store({shape().window_bits, static_cast<uint32_t>(std::bit_floor(size + kBlock) - 1)});
  AdvanceByOne(lock.changes);
}

FrameId PageTable::Find(uint64_t key) const {
  const uint64_t place = PlaceOf(key);
  Lock& lock = LockOf(place);
  const uint32_t changes = lock.changes.load(std::memory_order_acquire);
  const FrameId id = Walk(BucketOf(place), key).id;
  if (changes % 2 == 0 && lock.changes.load(std::memory_order_acquire) == changes) return id;
  const MutexLock hold(lock.mutex);
  return Walk(BucketOf(place), key).id;
}

void PageTable::Insert(FrameId id) {
  Frame& frame = frames_[id];
  const uint64_t place = PlaceOf(frame.key.load(std::memory_order_relaxed));
  const MutexLock hold(LockOf(place).mutex);
  std::atomic<FrameId>& bucket = BucketOf(place);
  frame.next_in_bucket.store(bucket.load(std::memory_order_relaxed), std::memory_order_release);
  bucket.store(id, std::memory_order_release);
}

void PageTable::Remove(FrameId id) {
  const Frame& frame = frames_[id];
  const uint64_t place = PlaceOf(frame.key.load(std::memory_order_relaxed));
  Lock& lock = LockOf(place);
  const MutexLock hold(lock.mutex);
  std::atomic<FrameId>* link = &BucketOf(place);
  for (FrameId at; (at = link->load(std::memory_order_relaxed)) != id;) {
    LIBCACHE_ASSERT(F1, at != kNoFrame);
    link = &frames_[at].next_in_bucket;
  }
  AdvanceByOne(lock.changes);
  link->store(frame.next_in_bucket.load(std::memory_order_relaxed), std::memory_order_release);
  AdvanceByOne(lock.changes);
}

}  // namespace libcache::internal
