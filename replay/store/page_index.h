// Numbers the pages that a trace touches.
#pragma once

#include <bit>
#include <cstdint>
#include <vector>

#include "absl/status/statusor.h"
#include "replay/store/table.h"

namespace libcache::replay {

// Page ids run from 0 without gaps, in order of volume and then page number. So the pages of a
// request have consecutive ids, and whatever is kept per page is a plain array, walked in order.
using PageId = uint32_t;

struct VolumeStart {
  uint32_t volume;
  PageId first_id;
};

struct PageDirectory {
  Table<uint64_t> keys;              // The PageKey of each id.
  std::vector<VolumeStart> volumes;  // In order.
};

// Pages are tracked in aligned chunks of 64, so a request costs a look-up or two, not one a page.
class PageIndex {
 public:
  static constexpr int kChunkBits = 6;
  static constexpr uint64_t kMaxPages = 2'000'000'000;

  explicit PageIndex(const Workspace& workspace);

  // Marks the pages as touched, and returns the chunk that holds the first.
  uint32_t Touch(uint32_t volume, uint64_t first_page, uint32_t pages);

  // Hands out the ids. Nothing may be touched afterwards.
  absl::StatusOr<PageDirectory> Finish();

  // After Finish: the id of the touched page at `offset` in a chunk.
  PageId IdOf(uint32_t chunk, uint32_t offset) const {
    const Chunk& found = chunks_[chunk];
    return found.first_id + std::popcount(found.touched & ((uint64_t{1} << offset) - 1));
  }

 private:
  struct Chunk {
    uint64_t number;
    uint64_t touched;
    uint32_t volume;
    PageId first_id;
  };

  uint32_t FindOrAdd(uint32_t volume, uint64_t number);
  uint32_t& BucketOf(uint32_t volume, uint64_t number);
  void DoubleBuckets();

  Workspace workspace_;
  Table<Chunk> chunks_;
  Table<uint32_t> buckets_;  // Open addressing, at most half full: a chunk's place + 1, or 0.
};

}  // namespace libcache::replay
