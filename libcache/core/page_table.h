// Finds a key's frame: an open-addressed table per shard, at most half full, with linear probing.
//
// Readers take no lock. They check every candidate against the frame's own key, so they never find
// a wrong page; but a removal or growth can hide one from them, so "absent" is certain only under
// the shard's lock, which all changes need.
#pragma once

#include <atomic>
#include <cstdint>
#include <vector>

#include "absl/status/status.h"
#include "libcache/base/region.h"
#include "libcache/core/frames.h"

namespace libcache::internal {

// Frames are dealt to the shards in turn: frame = row * shards + shard. So the frames in use stay
// dense in memory however many rows there are.
class PageTable {
 public:
  PageTable(const Frames& frames, uint32_t shards);

  absl::Status Reserve(uint32_t row_limit);
  // Makes room for `rows` frames in one shard.
  absl::Status Grow(uint32_t shard, uint32_t rows);

  FrameId FrameAt(uint32_t shard, uint32_t row) const { return row * shards_ + shard; }
  uint32_t ShardOf(FrameId frame) const { return frame & (shards_ - 1); }
  uint32_t RowOf(FrameId frame) const { return frame >> shard_bits_; }

  void Prefetch(uint32_t shard, uint64_t hash) const {
    const View table = ViewOf(shard);
    __builtin_prefetch(&table.entries[hash & table.mask]);
  }

  // The first frame whose tag matches, without reading the frame. Nearly always Find's answer.
  FrameId Guess(uint32_t shard, uint64_t hash) const {
    return Probe(shard, hash, [](FrameId) { return true; });
  }

  FrameId Find(uint32_t shard, uint64_t key, uint64_t hash) const {
    return Probe(shard, hash, [&](FrameId frame) { return frames_[frame].Holds(key); });
  }

  // The frame must hold its key during both.
  void Insert(uint32_t shard, FrameId frame) { InsertInto(ViewOf(shard), frame); }
  void Remove(uint32_t shard, FrameId frame);

 private:
  // An entry is 0, or the row plus 1 under `mask` and a tag from the hash above it.
  struct View {
    std::atomic<uint32_t>* entries;
    uint32_t mask;

    uint32_t TagOf(uint64_t hash) const { return static_cast<uint32_t>(hash >> 32) & ~mask; }
  };

  // One word, so that readers see a table's place and size together.
  struct alignas(8) Placement {
    uint32_t start = 0;
    uint32_t mask = 0;
  };

  View ViewOf(Placement table) const {
    return {region_.data<std::atomic<uint32_t>>() + table.start, table.mask};
  }
  View ViewOf(uint32_t shard) const {
    return ViewOf(placements_[shard].load(std::memory_order_acquire));
  }

  // A table is at most half full, so an empty entry ends every probe.
  template <typename Accept>
  FrameId Probe(uint32_t shard, uint64_t hash, Accept accept) const {
    const View table = ViewOf(shard);
    const uint32_t tag = table.TagOf(hash);
    for (uint32_t place = hash;; ++place) {
      const uint32_t entry = table.entries[place & table.mask].load(std::memory_order_acquire);
      const uint32_t row = (entry ^ tag) - 1;
      if (row < table.mask && accept(FrameAt(shard, row))) [[likely]] {
        return FrameAt(shard, row);
      }
      if (entry == 0) return kNoFrame;
    }
  }

  uint64_t HashOf(FrameId frame) const;
  size_t BytesThrough(uint64_t size) const;
  void InsertInto(View table, FrameId frame);

  const Frames& frames_;
  const uint32_t shards_;  // On the hit path, multiplying by it is shorter than a variable shift.
  const int shard_bits_;
  Region region_;
  std::vector<std::atomic<Placement>> placements_;
};

}  // namespace libcache::internal
