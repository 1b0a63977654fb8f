// One policy instance and its slots. It knows which frame is in which slot, but not what a frame
// holds or what becomes of a victim.
//
//  S1. Admission, eviction and every call to the policy happen under the shard's lock.
//  S2. No I/O, no waiting and no user callback other than the policy happens under it, and long
//      work lets go of it between steps.
//  S3. Buffered hits reach the policy before any other call, so that one thread's accesses give
//      exactly the simulator's decisions.
#pragma once

#include <array>
#include <atomic>
#include <cstdint>
#include <memory>

#include "absl/status/status.h"
#include "libcache/base/counters.h"
#include "libcache/base/mutex.h"
#include "libcache/directory/frames.h"
#include "libcache/directory/hit_buffer.h"
#include "libcache/directory/slot_table.h"
#include "plugins/host/hosted_policy.h"

namespace libcache::internal {

// Has the last word on a victim, under the shard's lock.
class Evictor {
 public:
  // Marks the frame as evicted and returns true, unless a caller holds it.
  virtual bool TryEvict(FrameId frame) = 0;

 protected:
  ~Evictor() = default;
};

class alignas(64) Shard final : private SlotHost {
 public:
  struct Parts {
    Frames& frames;
    Counters& counters;
    const WaitRule& wait_rule;
    HitBuffer* buffers;  // One row of all shards' buffers for each stripe.
    uint32_t* slot_entries;
    uint32_t shard_count;
  };

  struct Admission {
    Slot slot = kNoSlot;  // kNoSlot if every victim was refused.
    uint8_t count = 0;    // For the page's state word.
    FrameId victim = kNoFrame;
  };

  Shard(const Parts& parts, uint32_t index)
      : parts_(parts),
        index_(index),
        mutex_(parts.wait_rule),
        slots_(parts.slot_entries, index, parts.shard_count) {}

  uint32_t index() const { return index_; }
  Mutex& mutex() ABSL_LOCK_RETURNED(mutex_) { return mutex_; }

  // Tells the policy of a hit. The frame need not be pinned.
  void NoteHit(FrameId frame, const Access& access) ABSL_LOCKS_EXCLUDED(mutex_);

  // Finds a slot for a page that has none, evicting if the shard is full. Bind must follow.
  Admission Admit(const Access& access, Evictor& evictor) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void Bind(Slot slot, FrameId frame) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    slots_[slot] = frame;
    parts_.frames[frame].slot = slot;
  }
  // Returns the victim, or kNoFrame.
  FrameId EvictOne(Evictor& evictor) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  // Frees a slot without the policy having chosen it. Call DrainHits before its frame is marked.
  void Erase(Slot slot) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void DrainHits() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  // The next three must not overlap each other.
  // Installs the first policy or replaces it. The new one must have been built for capacity() and
  // slots(). It learns the pages in the order that the old one would evict them, a few at a time.
  void SetPolicy(std::unique_ptr<HostedPolicy> policy) ABSL_LOCKS_EXCLUDED(mutex_);
  // Has the policy plan for `pages`, in at least as many slots, whose entries must exist. The
  // capacity rises with it, but falls only by set_capacity.
  absl::Status Resize(uint32_t pages) ABSL_LOCKS_EXCLUDED(mutex_);
  // The same in one step, with a plan that may be less than the capacity.
  absl::Status ResizeAtOnce(uint32_t capacity, uint32_t planned)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  // At most slots(). The caller evicts any excess.
  void set_capacity(uint32_t capacity) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    capacity_ = capacity;
  }

  uint32_t capacity() const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) { return capacity_; }
  uint32_t slots() const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) { return slots_.size(); }
  uint32_t resident() const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) { return resident_; }
  uint64_t policy_faults() const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    return earlier_faults_ + policy_->faults();
  }
  FrameId FrameIn(Slot slot) const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) { return slots_[slot]; }
  // The policy's check of its own invariants.
  absl::Status CheckPolicy() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

 private:
  bool TryClaim(Slot slot) override;
  uint8_t Count(Slot slot) override;
  void SetCount(Slot slot, uint8_t count) override;
  uint64_t Key(Slot slot) override;

  // Prepares the host's side for a call. Without an evictor, evictions are only rehearsed.
  HostedPolicy& Calling(HostedPolicy& policy, Evictor* evictor = nullptr)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  Slot EvictFromOutgoing(Evictor* evictor) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void BeginHandOver(std::unique_ptr<HostedPolicy> policy) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  std::unique_ptr<HostedPolicy> HandOver(uint32_t pages) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  absl::Status ResizeBehindStandIn(uint32_t pages, uint32_t slots) ABSL_LOCKS_EXCLUDED(mutex_);

  void BufferHit(FrameId frame, const Access& access) ABSL_LOCKS_EXCLUDED(mutex_);
  void TryDrain(uint32_t stripe, bool full) ABSL_LOCKS_EXCLUDED(mutex_);
  void DropLastHit(uint32_t stripe);
  void Drain(uint32_t stripe) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  HitBuffer& BufferOf(uint32_t stripe) const {
    return parts_.buffers[stripe * parts_.shard_count + index_];
  }

  // Read by every hit that is heard, and rarely written.
  std::atomic<Hits> hits_ = Hits::kIgnored;
  std::atomic<uint8_t> max_count_ = 0;
  const Parts parts_;
  const uint32_t index_;
  // A bit for each stripe, counted from 0, whose buffer may have hits.
  std::array<std::atomic<uint64_t>, kMaxStripes / 64> buffering_stripes_ = {};

  alignas(64) Mutex mutex_;
  std::unique_ptr<HostedPolicy> policy_ ABSL_GUARDED_BY(mutex_);
  SlotTable slots_ ABSL_GUARDED_BY(mutex_);
  uint32_t capacity_ ABSL_GUARDED_BY(mutex_) = 0;
  uint32_t resident_ ABSL_GUARDED_BY(mutex_) = 0;
  uint64_t earlier_faults_ ABSL_GUARDED_BY(mutex_) = 0;

  // During a hand-over, the policy that still has some of the pages, and gives the victims.
  std::unique_ptr<HostedPolicy> outgoing_ ABSL_GUARDED_BY(mutex_);
  uint32_t outgoing_pages_ ABSL_GUARDED_BY(mutex_) = 0;
  // Slots that were erased while their policy was away being resized, chained through `slots_`.
  Slot erased_while_away_ ABSL_GUARDED_BY(mutex_) = kNoSlot;

  // The call in progress. The slot that is being given away has no frame to keep its count in.
  Evictor* evictor_ ABSL_GUARDED_BY(mutex_) = nullptr;
  Admission admission_ ABSL_GUARDED_BY(mutex_);
  uint8_t count_limit_ ABSL_GUARDED_BY(mutex_) = 0;
  uint32_t rehearsed_looks_ ABSL_GUARDED_BY(mutex_) = 0;
};

}  // namespace libcache::internal
