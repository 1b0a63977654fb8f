// Copies of dirty pages, from when they leave their frames or are cleaned until the store has them.
//
//  W1. A page's current bytes are in its frame; failing that, here; failing that, in the store.
//  W2. A page has at most one copy here and one write in flight, so writes land in order. Staging
//      it again overwrites the copy, and has it written again.
//  W3. A copy leaves only once it is in the store, or its frame is dirty again, or it is discarded.
//
// Its lock is taken after a shard's.
#pragma once

#include <array>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "absl/status/status.h"
#include "libcache/base/bell.h"
#include "libcache/base/mutex.h"
#include "libcache/base/region.h"
#include "libcache/pages/key_range.h"
#include "plugins/host/sharding.h"

namespace libcache::internal {

class OpenFile;

struct StagedPage {
  enum class State : uint8_t {
    kQueued,
    kTaken,     // The writer has it.
    kStranded,  // Its write failed, and it has no frame to go back to.
  };

  // The writer may read these two without the lock while it has the page.
  uint64_t key = 0;
  OpenFile* file = nullptr;

  std::byte* data = nullptr;
  uint64_t staged_at = 0;    // The tick of the oldest bytes that are not in the store.
  uint64_t restaged_at = 0;  // The first tick since the writer copied it, or 0.
  State state = State::kQueued;
  uint32_t live_index = 0;
  StagedPage* next_in_bucket = nullptr;
  // A stranded page moves to the heap, so that a failing file cannot starve the others of buffers.
  std::vector<std::byte> heap_data;
};

class StagingArea {
 public:
  StagingArea(uint32_t page_size, const WaitRule& rule, Bell& writer)
      : page_size_(page_size), writer_(writer), mutex_(rule) {}

  // `spares` buffers are kept by the shards, on top of those for pages in transit.
  absl::Status Allocate(uint32_t pages, uint32_t spares);

  // An empty buffer, or null after hurrying the writer.
  StagedPage* TakeSpare();
  // Uses up `spare` and clears it, unless the page has a copy already.
  void Stage(OpenFile& file, uint64_t key, const std::byte* bytes, StagedPage*& spare);
  // Under the page's shard lock. Returns false if there is no copy.
  bool CopyOut(uint64_t key, std::byte* out) {
    return BucketOf(key).load() != nullptr && CopyOutLocking(key, out);
  }

  size_t buffer_count() const { return pool_.size(); }
  uint32_t live_count() const { return live_count_.load(std::memory_order_relaxed); }
  bool half_full() const {
    return buffers_in_transit_.load(std::memory_order_relaxed) >= pages_ / 2;
  }

  // For flushes. Queues stranded pages again, and returns the file's count of failures.
  uint64_t Retry(OpenFile& file, KeyRange keys);
  // Has the queue written without delay, and returns the current tick.
  uint64_t Hurry();
  // Whether all that was staged by `tick` has been written or has failed.
  bool Settled(KeyRange keys, uint64_t tick);
  // The file's latest failure, if there were more than `known_failures`.
  absl::Status FailureSince(OpenFile& file, uint64_t known_failures);
  // Drops the copies. Returns false while the writer still has some.
  bool Discard(KeyRange keys);

  // For the writer.
  struct Backlog {
    uint32_t queued;
    uint32_t stranded;
    bool urgent;
  };
  Backlog backlog();
  void TakeQueued(std::vector<StagedPage*>& batch, bool also_stranded);
  void CopyForWriting(StagedPage& page, std::byte* out);
  void Written(std::span<StagedPage* const> pages);
  void Failed(StagedPage& page, const absl::Status& error, bool frame_is_dirty);

 private:
  static constexpr size_t kBuckets = 8192;

  std::atomic<StagedPage*>& BucketOf(uint64_t key) { return buckets_[HashKey(key) % kBuckets]; }
  bool CopyOutLocking(uint64_t key, std::byte* out);
  StagedPage* Find(uint64_t key) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void Link(StagedPage& page) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void Unlink(StagedPage& page) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void SetState(StagedPage& page, StagedPage::State state) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void Strand(StagedPage& page) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  const uint32_t page_size_;
  Bell& writer_;
  uint32_t pages_ = 0;
  Region memory_;
  std::vector<StagedPage> pool_;
  // Chains change under the lock. A miss only needs to see that its chain is empty.
  std::array<std::atomic<StagedPage*>, kBuckets> buckets_ = {};
  std::atomic<uint32_t> live_count_ = 0;
  std::atomic<uint32_t> buffers_in_transit_ = 0;  // Live pages that are not on the heap.

  Mutex mutex_;
  std::vector<StagedPage*> free_ ABSL_GUARDED_BY(mutex_);
  std::vector<StagedPage*> live_ ABSL_GUARDED_BY(mutex_);
  uint64_t tick_ ABSL_GUARDED_BY(mutex_) = 0;
  uint64_t hurried_through_ ABSL_GUARDED_BY(mutex_) = 0;
  Backlog backlog_ ABSL_GUARDED_BY(mutex_) = {};
};

}  // namespace libcache::internal
