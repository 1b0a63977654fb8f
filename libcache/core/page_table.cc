#include "libcache/core/page_table.h"

#include <bit>

#include "plugins/host/sharding.h"
#include "plugins/host/status_macros.h"

namespace libcache::internal {
namespace {

uint64_t TableSizeFor(uint32_t rows) { return std::bit_ceil(uint64_t{rows} * 2); }

}  // namespace

PageTable::PageTable(const Frames& frames, uint32_t shards)
    : frames_(frames),
      shards_(shards),
      shard_bits_(std::countr_zero(shards)),
      placements_(shards) {}

size_t PageTable::BytesThrough(uint64_t size) const {
  return (2 * size << shard_bits_) * sizeof(uint32_t);
}

uint64_t PageTable::HashOf(FrameId frame) const {
  return QuickHash(frames_[frame].key.load(std::memory_order_relaxed));
}

absl::Status PageTable::Reserve(uint32_t row_limit) {
  ASSIGN_OR_RETURN(region_, Region::Reserve(BytesThrough(TableSizeFor(row_limit))));
  return absl::OkStatus();
}

absl::Status PageTable::Grow(uint32_t shard, uint32_t rows) {
  const View old_table = ViewOf(shard);
  const uint32_t old_size = old_table.mask == 0 ? 0 : old_table.mask + 1;
  const auto new_size = static_cast<uint32_t>(TableSizeFor(rows));
  if (new_size <= old_size) return absl::OkStatus();
  // Each size has its own place in the region, so a reader's outdated view stays readable.
  RETURN_IF_ERROR(region_.Commit(BytesThrough(new_size)));
  const Placement grown = {new_size * (shards_ + shard), new_size - 1};
  for (uint32_t i = 0; i < old_size; ++i) {
    const uint32_t entry = old_table.entries[i].load(std::memory_order_relaxed);
    if (entry != 0) InsertInto(ViewOf(grown), FrameAt(shard, (entry & old_table.mask) - 1));
  }
  placements_[shard].store(grown, std::memory_order_release);
  region_.Discard(reinterpret_cast<std::byte*>(old_table.entries) - region_.data(),
                  old_size * sizeof(uint32_t));
  return absl::OkStatus();
}

void PageTable::InsertInto(View table, FrameId frame) {
  const uint64_t hash = HashOf(frame);
  uint32_t place = hash & table.mask;
  while (table.entries[place].load(std::memory_order_relaxed) != 0) {
    place = (place + 1) & table.mask;
  }
  table.entries[place].store(table.TagOf(hash) | (RowOf(frame) + 1), std::memory_order_release);
}

void PageTable::Remove(uint32_t shard, FrameId frame) {
  const View table = ViewOf(shard);
  const auto at = [&](uint32_t place) {
    return table.entries[place].load(std::memory_order_relaxed);
  };
  uint32_t hole = HashOf(frame) & table.mask;
  while ((at(hole) & table.mask) != RowOf(frame) + 1) hole = (hole + 1) & table.mask;

  // Later entries of the cluster move back into the hole, so no tombstones build up.
  for (uint32_t next = (hole + 1) & table.mask; at(next) != 0; next = (next + 1) & table.mask) {
    const uint32_t home = HashOf(FrameAt(shard, (at(next) & table.mask) - 1)) & table.mask;
    if (((next - home) & table.mask) < ((next - hole) & table.mask)) continue;
    table.entries[hole].store(at(next), std::memory_order_release);
    hole = next;
  }
  table.entries[hole].store(0, std::memory_order_release);
}

}  // namespace libcache::internal
