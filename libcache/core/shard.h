// One policy instance and the frames that it governs. It knows keys and pins, but not what a frame
// holds: that is its Tenant's business.
//
//  S1. Admission, eviction and every call to the policy happen under the shard's lock.
//  S2. No I/O, no waiting and no user callback other than the policy happens under it.
//  S3. Buffered hits reach the policy before any other call, so that one thread's accesses give
//      exactly the simulator's decisions.
#pragma once

#include <array>
#include <atomic>
#include <cstdint>
#include <memory>
#include <vector>

#include "absl/status/status.h"
#include "libcache/base/counters.h"
#include "libcache/base/mutex.h"
#include "libcache/core/frames.h"
#include "libcache/core/hit_buffer.h"
#include "libcache/core/page_table.h"
#include "libcache/core/slot_rows.h"
#include "plugins/host/hosted_policy.h"

namespace libcache::internal {

// Called under the shard's lock, with the frame latched.
class Tenant {
 public:
  // Saves whatever the victim must not lose and returns true, or refuses the eviction.
  virtual bool Vacate(FrameId frame) = 0;
  virtual void Move(FrameId from, FrameId to) = 0;

 protected:
  ~Tenant() = default;
};

class alignas(64) Shard final : private SlotHost {
 public:
  struct Parts {
    Frames& frames;
    PageTable& table;
    Counters& counters;
    const WaitRule& wait_rule;
    HitBuffer* buffers;  // One row of all shards' buffers per thread.
    uint32_t shard_count;
  };

  Shard(const Parts& parts, uint32_t index)
      : parts_(parts), index_(index), mutex_(parts.wait_rule) {}

  uint32_t index() const { return index_; }
  Mutex& mutex() ABSL_LOCK_RETURNED(mutex_) { return mutex_; }

  // Tells the policy of a hit. The frame need not be pinned.
  void NoteHit(FrameId frame, Access access, uint32_t thread) ABSL_LOCKS_EXCLUDED(mutex_);

  FrameId Find(uint64_t key) const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  // Gives an absent key a frame, resident and briefly latched, evicting if the shard is full.
  // Returns kNoFrame if every victim was refused.
  FrameId Admit(const Access& access, Tenant& tenant) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  bool EvictOne(Tenant& tenant) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  // Whether the last Admit or EvictOne met a frame that the cache itself will soon let go.
  bool met_brief_hold() const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) { return met_brief_hold_; }
  // Frees a frame that the caller has latched, or is loading.
  void Remove(FrameId frame) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  // Installs the first policy or replaces it, and returns the old one. The new one must have been
  // built for capacity() and rows(). It learns the pages in the order that the old would evict
  // them.
  std::unique_ptr<HostedPolicy> SwapPolicy(std::unique_ptr<HostedPolicy> policy)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  // The frames of the first max(capacity, rows()) rows must exist. The caller evicts any excess.
  // The policy plans for `planned` pages, which is less if the caller evicts by another measure.
  absl::Status SetCapacity(uint32_t capacity, uint32_t planned)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  // Moves pages from rows at or past the capacity into free rows below it. Appends the frames that
  // had to stay, because they are in use, to `stuck`.
  void Compact(Tenant& tenant, std::vector<FrameId>& stuck) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  uint32_t capacity() const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) { return capacity_; }
  uint32_t rows() const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) { return rows_; }
  uint32_t resident() const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    return rows() - free_slots_.size();
  }
  uint64_t policy_faults() const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    return earlier_faults_ + policy_->faults();
  }

 private:
  bool TryClaim(Slot slot) override;
  uint8_t Count(Slot slot) override;
  void SetCount(Slot slot, uint8_t count) override;
  uint64_t Key(Slot slot) override;

  FrameId FrameOf(Slot slot) const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    return parts_.table.FrameAt(index_, slot_rows_.RowOf(slot));
  }
  Slot SlotOf(FrameId frame) const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    return slot_rows_.SlotOf(parts_.table.RowOf(frame));
  }
  HitBuffer& BufferOf(uint32_t thread) const {
    return parts_.buffers[thread * parts_.shard_count + index_];
  }

  void Occupy(FrameId frame, uint64_t key) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void Empty(FrameId frame) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void BeginEviction(Tenant& tenant) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  void BufferHitSlowly(FrameId frame, Access access, uint32_t thread) ABSL_LOCKS_EXCLUDED(mutex_);
  bool TryDrain(uint32_t thread, bool full) ABSL_LOCKS_EXCLUDED(mutex_);
  void Drain(HitBuffer& buffer) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void DrainAll() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  // Read by every hit, and rarely written.
  std::atomic<Hits> hits_ = Hits::kIgnored;
  std::atomic<uint8_t> max_count_ = 0;
  const Parts parts_;
  const uint32_t index_;
  // A bit for each thread that has ever buffered a hit here.
  std::array<std::atomic<uint64_t>, kSharedThreadIndex / 64> buffering_threads_ = {};

  alignas(64) Mutex mutex_;
  std::unique_ptr<HostedPolicy> policy_ ABSL_GUARDED_BY(mutex_);
  uint32_t capacity_ ABSL_GUARDED_BY(mutex_) = 0;
  uint32_t rows_ ABSL_GUARDED_BY(mutex_) = 0;
  SlotRows slot_rows_ ABSL_GUARDED_BY(mutex_);
  std::vector<Slot> free_slots_ ABSL_GUARDED_BY(mutex_);  // The last is used first.
  Tenant* tenant_ ABSL_GUARDED_BY(mutex_) = nullptr;      // Null while only rehearsing evictions.
  bool met_brief_hold_ ABSL_GUARDED_BY(mutex_) = false;
  uint64_t earlier_faults_ ABSL_GUARDED_BY(mutex_) = 0;
};

}  // namespace libcache::internal
