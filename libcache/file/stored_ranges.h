// The parts of one store that volumes have claimed. Two volumes on the same bytes would each cache
// them, and overwrite each other.
#pragma once

#include <cstdint>
#include <iterator>
#include <map>
#include <vector>

#include "absl/status/status.h"
#include "absl/strings/str_cat.h"
#include "libcache/options.h"

namespace libcache::internal {

class StoredRanges {
 public:
  // Claims all of the extents, or none.
  absl::Status Claim(uint32_t owner, const std::vector<Extent>& extents) {
    for (const Extent& extent : extents) {
      if (extent.length == 0 || Add(owner, extent.stored_at, extent.stored_at + extent.length))
        continue;
      Release(owner);
      return absl::InvalidArgumentError(
          absl::StrCat("the extent at byte ", extent.offset, " is stored where another is"));
    }
    return absl::OkStatus();
  }

  void Release(uint32_t owner) {
    for (const uint64_t start : starts_by_owner_[owner]) ends_by_start_.erase(start);
    starts_by_owner_.erase(owner);
  }

 private:
  bool Add(uint32_t owner, uint64_t start, uint64_t end) {
    const auto after = ends_by_start_.lower_bound(start);
    if (after != ends_by_start_.end() && after->first < end) return false;
    std::vector<uint64_t>& starts = starts_by_owner_[owner];
    if (after != ends_by_start_.begin()) {
      auto& [start_before, end_before] = *std::prev(after);
      if (end_before > start) return false;
      // A volume that is packed in order takes one entry.
      if (end_before == start && !starts.empty() && starts.back() == start_before) {
        end_before = end;
        return true;
      }
    }
    ends_by_start_.emplace_hint(after, start, end);
    starts.push_back(start);
    return true;
  }

  std::map<uint64_t, uint64_t> ends_by_start_;
  std::map<uint32_t, std::vector<uint64_t>> starts_by_owner_;
};

}  // namespace libcache::internal
