// Which keys are cached, and in which frames: the shards, and what they share.
#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "libcache/base/counters.h"
#include "libcache/base/region.h"
#include "libcache/core/frames.h"
#include "libcache/core/page_table.h"
#include "libcache/core/shard.h"
#include "plugins/host/policy_spec.h"
#include "plugins/host/sharding.h"

namespace libcache::internal {

// Calls that change the size or the policy must not overlap each other. All else may.
class Directory {
 public:
  static constexpr uint64_t kMaxFrames = uint64_t{1} << 30;

  Directory(Sharding sharding, uint64_t seed, Counters& counters, const WaitRule& wait_rule)
      : sharding_(sharding),
        table_(frames_, sharding.count()),
        seed_(seed),
        counters_(counters),
        wait_rule_(wait_rule) {}

  // First Reserve the address space for the largest capacity, then SetCapacity, then SetPolicy.
  absl::Status Reserve(uint64_t frame_limit);
  // Shards that are now over their share keep their pages, for the caller to evict.
  absl::Status SetCapacity(uint64_t capacity);
  absl::Status SetPolicy(const PolicySpec& spec);

  // Every frame number at this capacity is below the result.
  uint64_t FramesFor(uint64_t capacity) const {
    return sharding_.CapacityOf(0, capacity) * sharding_.count();
  }
  // Every frame number ever used is below this.
  uint64_t frame_count() const { return frame_count_.load(); }

  Frames& frames() { return frames_; }
  const PageTable& table() const { return table_; }
  uint32_t shard_count() const { return sharding_.count(); }
  uint32_t ShardIndexOf(uint64_t key) const { return sharding_.ShardOf(key); }
  Shard& shard(uint32_t index) const { return *shards_[index]; }
  Shard& ShardOf(uint64_t key) const { return shard(ShardIndexOf(key)); }

  // Whether Shard::NoteHit has anything to do in this state. Once a counted page is hot, no.
  bool WantsHit(uint64_t word) const {
    return (word & state::kCount) < wanted_below_.load(std::memory_order_relaxed);
  }

  // Returns once every critical section that had begun in any shard has ended.
  void AwaitShards() const;

 private:
  const Sharding sharding_;
  std::atomic<uint64_t> wanted_below_ = 0;
  Frames frames_;
  PageTable table_;
  std::vector<std::unique_ptr<Shard>> shards_;
  Region hit_buffers_;
  std::atomic<uint64_t> frame_count_ = 0;
  const uint64_t seed_;
  Counters& counters_;
  const WaitRule& wait_rule_;
};

}  // namespace libcache::internal
