#include "libcache/core/directory.h"

#include <algorithm>

#include "plugins/host/status_macros.h"

namespace libcache::internal {

absl::Status Directory::Reserve(uint64_t frame_limit) {
  RETURN_IF_ERROR(frames_.Reserve(FramesFor(frame_limit)));
  RETURN_IF_ERROR(table_.Reserve(sharding_.CapacityOf(0, frame_limit)));
  const size_t buffer_bytes = sizeof(HitBuffer) * kSharedThreadIndex * shard_count();
  ASSIGN_OR_RETURN(hit_buffers_, Region::Reserve(buffer_bytes));
  RETURN_IF_ERROR(hit_buffers_.Commit(buffer_bytes, /*sparse=*/true));
  const Shard::Parts parts = {
      frames_, table_, counters_, wait_rule_, hit_buffers_.data<HitBuffer>(), shard_count()};
  shards_.clear();
  for (uint32_t i = 0; i < shard_count(); ++i) shards_.push_back(std::make_unique<Shard>(parts, i));
  return absl::OkStatus();
}

absl::Status Directory::SetCapacity(uint64_t capacity) {
  RETURN_IF_ERROR(frames_.Grow(FramesFor(capacity)));
  frame_count_.store(std::max(frame_count(), FramesFor(capacity)));
  for (const auto& owned : shards_) {
    Shard& shard = *owned;
    const MutexLock lock(shard.mutex());
    const uint32_t share = sharding_.CapacityOf(shard.index(), capacity);
    RETURN_IF_ERROR(shard.SetCapacity(share, share));
  }
  return absl::OkStatus();
}

absl::Status Directory::SetPolicy(const PolicySpec& spec) {
  // All instances are built first, so that a failure changes nothing.
  std::vector<std::unique_ptr<HostedPolicy>> policies;
  for (const auto& owned : shards_) {
    Shard& shard = *owned;
    shard.mutex().Lock();
    const uint32_t capacity = shard.capacity();
    const uint32_t slots = shard.rows();
    shard.mutex().Unlock();
    ASSIGN_OR_RETURN(
        policies.emplace_back(),
        HostedPolicy::Create(spec, capacity, slots, Sharding::SeedOf(shard.index(), seed_)));
  }
  const bool ordered = ReportsHit(policies[0]->hits(), 0);
  const uint64_t full_count = uint64_t{policies[0]->max_count()} << state::kCountShift;
  wanted_below_.store(UINT64_MAX);  // While the shards differ.
  for (const auto& owned : shards_) {
    Shard& shard = *owned;
    const MutexLock lock(shard.mutex());
    policies[shard.index()] = shard.SwapPolicy(std::move(policies[shard.index()]));
  }
  if (!ordered) wanted_below_.store(full_count);
  return absl::OkStatus();
}

void Directory::AwaitShards() const {
  for (const auto& shard : shards_) {
    const MutexLock lock(shard->mutex());
  }
}

}  // namespace libcache::internal
