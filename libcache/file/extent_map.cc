#include "libcache/file/extent_map.h"

#include <algorithm>

#include "absl/strings/str_cat.h"

namespace libcache::internal {

absl::StatusOr<ExtentMap> ExtentMap::Create(const std::vector<Extent>& extents, uint32_t page_size,
                                            uint64_t store_size, uint64_t size_limit) {
  ExtentMap map;
  for (const Extent& extent : extents) {
    const auto refuse = [&](const char* why) {
      return absl::InvalidArgumentError(
          absl::StrCat("the extent at byte ", extent.offset, " ", why));
    };
    if ((extent.offset | extent.length | extent.stored_at) % page_size != 0) {
      return refuse("is not made of whole pages");
    }
    if (extent.length > store_size || extent.stored_at > store_size - extent.length) {
      return refuse("reaches past the end of the store");
    }
    if (extent.length > size_limit || extent.offset > size_limit - extent.length) {
      return refuse("reaches past the largest file size");
    }
    if (!map.identity() && extent.offset < map.end()) return refuse("starts before the last ends");
    if (!map.identity() && extent.offset == map.end() &&
        extent.stored_at == map.extents_.back().stored_at + map.extents_.back().length) {
      map.extents_.back().length += extent.length;
    } else {
      map.extents_.push_back(extent);
    }
  }
  return map;
}

ExtentMap::Place ExtentMap::Locate(uint64_t offset) const {
  if (identity()) return {offset, UINT64_MAX};
  const auto extent = std::partition_point(extents_.begin(), extents_.end(), [&](const Extent& e) {
    return e.offset + e.length <= offset;
  });
  if (extent == extents_.end()) return {};
  if (offset < extent->offset) return {.gap_end = extent->offset};
  const uint64_t into = offset - extent->offset;
  return {extent->stored_at + into, extent->length - into};
}

}  // namespace libcache::internal
