// Changes of a shard's policy and size. Both take time in proportion to the shard, so they go in
// steps, between which two policies share the pages and misses are served as ever (S2).
#include <algorithm>
#include <utility>

#include "libcache/directory/shard.h"
#include "plugins/support/status_macros.h"

namespace libcache::internal {
namespace {

constexpr uint32_t kPagesPerStep = 256;
// A policy of this size takes about a millisecond to resize.
constexpr uint32_t kMostSlotsResizedAtOnce = 1 << 15;
// Enough that a stand-in has a page that nobody has pinned.
constexpr uint32_t kPagesLentToStandIn = 1024;

}  // namespace

void Shard::BeginHandOver(std::unique_ptr<HostedPolicy> policy) {
  if (policy_ != nullptr) DrainHits();
  outgoing_ = std::exchange(policy_, std::move(policy));
  outgoing_pages_ = resident_;
}

// Moves the coldest pages to the new policy, and returns the outgoing one.
std::unique_ptr<HostedPolicy> Shard::HandOver(uint32_t pages) {
  for (uint32_t moved = 1; moved <= pages && outgoing_pages_ != 0; ++moved) {
    const Slot slot = EvictFromOutgoing(nullptr);
    SetCount(slot, 0);
    Calling(*policy_).OnMiss(*this, {.key = Key(slot), .request_pages = 1}, slot);
    if (moved % kPagesPerStep == 0) mutex_.LetOthersIn();
  }
  return std::move(outgoing_);
}

void Shard::SetPolicy(std::unique_ptr<HostedPolicy> policy) {
  std::unique_ptr<HostedPolicy> old;  // Destroyed after the lock is released.
  const MutexLock lock(mutex_);
  BeginHandOver(std::move(policy));
  hits_.store(policy_->hits(), std::memory_order_relaxed);
  max_count_.store(policy_->max_count(), std::memory_order_relaxed);
  old = HandOver(UINT32_MAX);
  if (old != nullptr) earlier_faults_ += old->faults();
}

absl::Status Shard::ResizeAtOnce(uint32_t capacity, uint32_t planned) {
  const uint32_t slots = std::max(capacity, slots_.size());
  if (policy_ != nullptr) {
    DrainHits();
    RETURN_IF_ERROR(policy_->Resize(planned, slots));
  }
  slots_.Grow(slots);
  capacity_ = std::max(capacity_, capacity);
  return absl::OkStatus();
}

absl::Status Shard::Resize(uint32_t pages) {
  uint32_t slots = 0;
  {
    const MutexLock lock(mutex_);
    slots = std::max(pages, slots_.size());
    if (policy_ == nullptr || slots <= kMostSlotsResizedAtOnce) return ResizeAtOnce(pages, pages);
  }
  return ResizeBehindStandIn(pages, slots);
}

// The policy is resized with no lock held. Meanwhile misses take turns in the slots of its coldest
// pages, under FIFO, and the policy gets those back afterwards.
absl::Status Shard::ResizeBehindStandIn(uint32_t pages, uint32_t slots) {
  ASSIGN_OR_RETURN(const PolicySpec fifo, PolicySpec::Parse("fifo"));
  ASSIGN_OR_RETURN(std::unique_ptr<HostedPolicy> stand_in,
                   HostedPolicy::Create(fifo, kPagesLentToStandIn, slots, /*seed=*/0));
  mutex_.Lock();
  BeginHandOver(std::move(stand_in));
  const bool roomy = resident_ + kPagesLentToStandIn <= capacity_;  // Free slots will do.
  std::unique_ptr<HostedPolicy> policy = HandOver(roomy ? 0 : kPagesLentToStandIn);
  uint32_t pages_away = outgoing_pages_;
  const uint64_t faults_away = policy->faults();
  earlier_faults_ += faults_away;
  mutex_.Unlock();

  absl::Status status = policy->Resize(pages, slots);

  const MutexLock lock(mutex_);
  for (uint32_t erased = 1; erased_while_away_ != kNoSlot; ++erased, --pages_away) {
    const Slot slot = std::exchange(erased_while_away_, slots_[erased_while_away_]);
    policy->Erase(slot);
    slots_.Free(slot);
    if (erased % kPagesPerStep == 0) mutex_.LetOthersIn();
  }
  earlier_faults_ -= faults_away;
  BeginHandOver(std::move(policy));
  outgoing_pages_ -= pages_away;
  stand_in = HandOver(UINT32_MAX);
  if (!status.ok()) return status;
  slots_.Grow(slots);
  capacity_ = std::max(capacity_, pages);
  return status;
}

}  // namespace libcache::internal
