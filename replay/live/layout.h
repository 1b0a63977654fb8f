// Where a trace's pages are: for the cache, under the trace's own numbers, and in storage, packed
// in order of volume and page so that neighbours stay adjacent.
#pragma once

#include <cstdint>
#include <vector>

#include "absl/status/statusor.h"
#include "libcache/options.h"
#include "replay/store/cursors.h"

namespace libcache::replay {

// Bytes of the storage.
struct ByteRange {
  uint64_t offset = 0;
  uint64_t length = 0;

  uint64_t end() const { return offset + length; }
};

class Layout {
 public:
  static absl::StatusOr<Layout> Of(const LoadedTrace& trace);

  uint32_t page_size() const { return page_size_; }
  uint64_t pages() const { return pages_; }
  uint64_t bytes() const { return pages_ * page_size_; }

  size_t volumes() const { return volumes_.size(); }
  const std::vector<libcache::Extent>& ExtentsOf(size_t volume) const {
    return volumes_[volume].extents;
  }
  // Whether a volume has page numbers that no file can have, and is numbered from 0 instead.
  bool renumbered() const;
  // The most pages that fall to any one of so many shards.
  uint64_t FullestShard(uint64_t shards) const;

  // The request's first byte in its volume's file.
  uint64_t OffsetOf(const LoadedRequest& request) const {
    const Volume& volume = volumes_[request.volume];
    const uint64_t page =
        volume.renumbered ? request.first_id - volume.first_id : request.first_page;
    return page * page_size_ + request.head_gap;
  }
  ByteRange StretchOf(const LoadedRequest& request) const {
    return {uint64_t{request.first_id} * page_size_ + request.head_gap, request.bytes(page_size_)};
  }

  // Large ranges that cover all that the trace writes. Empty if it only reads.
  const std::vector<ByteRange>& written() const { return written_; }

 private:
  struct Volume {
    std::vector<libcache::Extent> extents;
    PageId first_id = 0;
    bool renumbered = false;
  };

  explicit Layout(const LoadedTrace& trace);
  absl::Status FindWrites(const LoadedTrace& trace);

  uint32_t page_size_;
  uint64_t pages_;
  std::vector<Volume> volumes_;
  std::vector<ByteRange> written_;
};

}  // namespace libcache::replay
