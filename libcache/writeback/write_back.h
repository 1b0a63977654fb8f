// Gets a range's dirty pages into the store: requests them, and waits for each in turn.
#pragma once

#include <cstdint>

#include "absl/status/status.h"
#include "libcache/file/page_set.h"
#include "libcache/writeback/writer.h"

namespace libcache::internal {

class WriteBack {
 public:
  // Blocks until it is done. The caller is a user of the file, or holds its admin lock.
  static absl::Status Run(Pages& pages, Writer& writer, OpenFile& file, PageRange range);

  // Requests the pages.
  WriteBack(Pages& pages, Writer& writer, OpenFile& file, PageSet set, Wakeup& wakeup);

  // Returns true once every page has been written or has failed. If not, the wakeup will follow. It
  // is then done once the file is no longer `store_is_too_long`.
  bool Step();
  absl::Status result() const;

 private:
  bool IsDone(LockedShard& shard, FrameId frame);

  Pages& pages_;
  OpenFile& file_;
  const PageSet set_;
  bool failed_ = false;
  uint64_t next_ = 0;
  PageWaiter waiter_;
  uint32_t writes_needed_ = 0;  // Of the page that it waits for.
};

}  // namespace libcache::internal
