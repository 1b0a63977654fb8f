#include "libcache/directory/directory.h"

#include "plugins/support/status_macros.h"

namespace libcache::internal {

absl::Status Directory::Reserve(uint64_t first_pages, uint64_t page_limit, uint64_t frame_limit) {
  RETURN_IF_ERROR(frames().Reserve(frame_limit));
  RETURN_IF_ERROR(table_.Reserve(first_pages, page_limit));
  const uint64_t entries = SlotTable::EntriesFor(ShareOf(0, page_limit), shard_count());
  ASSIGN_OR_RETURN(slot_entries_, Region::Reserve(entries * sizeof(uint32_t)));
  const size_t buffer_bytes = sizeof(HitBuffer) * StripeCount() * shard_count();
  ASSIGN_OR_RETURN(hit_buffers_, Region::Reserve(buffer_bytes));
  RETURN_IF_ERROR(hit_buffers_.Commit(buffer_bytes, /*sparse=*/true));
  const Shard::Parts parts = {frames(),
                              counters_,
                              wait_rule_,
                              hit_buffers_.data<HitBuffer>(),
                              slot_entries_.data<uint32_t>(),
                              shard_count()};
  shards_.clear();
  for (uint32_t i = 0; i < shard_count(); ++i) shards_.push_back(std::make_unique<Shard>(parts, i));
  return absl::OkStatus();
}

absl::Status Directory::GrowSlots(uint32_t slots) {
  return slot_entries_.Commit(SlotTable::EntriesFor(slots, shard_count()) * sizeof(uint32_t));
}

absl::Status Directory::SetPolicy(const PolicySpec& spec) {
  // All instances are built first, so that a failure changes nothing.
  std::vector<std::unique_ptr<HostedPolicy>> policies;
  for (const auto& owned : shards_) {
    Shard& shard = *owned;
    shard.mutex().Lock();
    const uint32_t capacity = shard.capacity();
    const uint32_t slots = shard.slots();
    shard.mutex().Unlock();
    ASSIGN_OR_RETURN(
        policies.emplace_back(),
        HostedPolicy::Create(spec, capacity, slots, Sharding::SeedOf(shard.index(), seed_)));
  }
  const uint32_t hot_count =
      policies[0]->hits() == Hits::kOrdered ? kNoCount : policies[0]->max_count();
  SetHotCount(kNoCount);  // While the shards differ.
  for (const auto& shard : shards_) shard->SetPolicy(std::move(policies[shard->index()]));
  SetHotCount(hot_count);
  return absl::OkStatus();
}

// It passes through a state that no page has.
void Directory::SetHotCount(uint32_t count) {
  hot_state_.fetch_or(kNoCount);
  hot_state_.fetch_and(~uint32_t{state::kCount});
  hot_state_.fetch_xor(count ^ kNoCount);
}

void Directory::SetSampled(bool sampled) {
  sampled ? hot_state_.fetch_or(kSampled) : hot_state_.fetch_and(~kSampled);
}

}  // namespace libcache::internal
