// The numbers of a file's cached pages in a range, in order. Finding them costs by the range or by
// the file's pages, whichever are fewer.
#pragma once

#include <cstdint>
#include <deque>
#include <optional>

#include "libcache/file/locked_shard.h"

namespace libcache::internal {

// It has every page that was in the cache, or unwritten, throughout the search, and may have
// others.
class PageSet {
 public:
  enum class Which { kAll, kUnwritten };

  // Every page of the range. It allocates nothing.
  explicit PageSet(PageRange range) : range_(range) {}
  PageSet(Pages& pages, OpenFile& file, PageRange range, Which which);

  uint64_t size() const { return found_ ? found_->size() : range_.size(); }
  uint64_t operator[](uint64_t index) const {
    return found_ ? (*found_)[index] : range_.first + index;
  }

  // Calls visit(shard, frame) for each page from `index` on, until it returns false. A page that is
  // absent has kNoFrame.
  // Returns the index at which it stopped.
  template <typename Visit>
  uint64_t VisitLocked(Pages& pages, const OpenFile& file, uint64_t index, Visit visit) const {
    while (index < size()) {
      const uint64_t run = (*this)[index] / kShardRunPages;
      LockedShard shard(pages, file, (*this)[index]);
      for (; index < size() && (*this)[index] / kShardRunPages == run; ++index) {
        if (!visit(shard, shard.Find(file, (*this)[index]))) return index;
      }
      if (pages.directory().shard_count() == 1 && index < size()) shard.LetOthersIn();
    }
    return index;
  }

 private:
  PageRange range_;
  std::optional<std::deque<uint64_t>> found_;
};

}  // namespace libcache::internal
