// Which keys are cached, in which frames and under which policy: the shards, and what they share.
#pragma once

#include <atomic>
#include <cstdint>
#include <memory>
#include <vector>

#include "absl/status/status.h"
#include "libcache/base/counters.h"
#include "libcache/base/region.h"
#include "libcache/directory/frames.h"
#include "libcache/directory/page_table.h"
#include "libcache/directory/shard.h"
#include "plugins/host/policy_spec.h"
#include "plugins/host/sharding.h"

namespace libcache::internal {

class Directory {
 public:
  static constexpr uint64_t kMaxPages = uint64_t{1} << 30;

  Directory(Sharding sharding, uint64_t seed, Counters& counters, const WaitRule& wait_rule)
      : table_(sharding.count(), wait_rule),
        sharding_(sharding),
        seed_(seed),
        counters_(counters),
        wait_rule_(wait_rule) {}

  // First Reserve the address space, then GrowSlots, then resize each shard, then SetPolicy.
  absl::Status Reserve(uint64_t first_pages, uint64_t page_limit, uint64_t frame_limit);
  // Makes the entries for this many slots in each shard exist.
  absl::Status GrowSlots(uint32_t slots);
  // It must not overlap itself or the resizing of a shard.
  absl::Status SetPolicy(const PolicySpec& spec);

  Frames& frames() { return table_.frames(); }
  PageTable& table() { return table_; }
  uint32_t shard_count() const { return sharding_.count(); }
  uint32_t ShardIndexOf(uint64_t key) const { return sharding_.ShardOf(key); }
  uint32_t ShareOf(uint32_t shard, uint64_t pages) const {
    return sharding_.CapacityOf(shard, pages);
  }
  Shard& shard(uint32_t index) const { return *shards_[index]; }
  Shard& ShardOf(uint64_t key) const { return shard(ShardIndexOf(key)); }

  // Set in hot_state() while accesses are sampled.
  static constexpr uint32_t kSampled = uint32_t{1} << 30;
  void SetSampled(bool sampled);
  // The state of a shared page whose hits the policy need not hear of. None has it if all matter.
  uint32_t hot_state() const { return hot_state_.load(std::memory_order_relaxed); }
  bool WantsHit(uint64_t word) const {
    return (state::CountOf(word) | state::kValid | state::kShared) != hot_state();
  }

 private:
  static constexpr uint32_t kNoCount = uint32_t{1} << 31;

  void SetHotCount(uint32_t count);

  PageTable table_;
  std::atomic<uint32_t> hot_state_ = state::kValid | state::kShared | kNoCount;
  const Sharding sharding_;
  std::vector<std::unique_ptr<Shard>> shards_;
  Region hit_buffers_;
  Region slot_entries_;
  const uint64_t seed_;
  Counters& counters_;
  const WaitRule& wait_rule_;
};

}  // namespace libcache::internal
