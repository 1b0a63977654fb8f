// The calls on a file that reach beyond its bytes: they flush it, drop its pages, or set its size.
#pragma once

#include <cstdint>
#include <span>

#include "absl/status/statusor.h"
#include "libcache/admin/page_wait.h"
#include "libcache/file/file_table.h"
#include "libcache/request/request.h"

namespace libcache::internal {

class FileAdmin {
 public:
  FileAdmin(const RequestContext& context, OpenFile& file)
      : context_(context), pages_(context.pages), file_(file) {}

  absl::Status WriteBack(Range range);
  absl::Status Flush(Range range);
  // Whether a flush would write or sync anything new.
  bool NeedsFlush();
  absl::Status Invalidate(Range range);
  absl::Status Truncate(uint64_t size);
  absl::Status Close(FileTable& table);
  // Closes, whatever is lost.
  void Abandon(FileTable& table);

 private:
  // Keeps writes below an offset for as long as it lives (Z4).
  class Ceiling {
   public:
    Ceiling(Pages& pages, OpenFile& file, uint64_t end);
    Ceiling(const Ceiling&) = delete;
    Ceiling& operator=(const Ceiling&) = delete;
    ~Ceiling() { RaiseTo(UINT64_MAX); }

    void RaiseTo(uint64_t end);

   private:
    Pages& pages_;
    OpenFile& file_;
  };

  // What one attempt to follow the store's size came to.
  enum class Outcome { kDone, kAwaitPage, kWriteBackFirst };

  // file_admin.cc
  absl::Status CheckOpen();
  absl::Status Write(PageRange range);
  // Both wait for guards. Evicted pages leave once the store has them.
  void Evict(PageRange range);
  void Discard(PageRange range);
  void Detach(FileTable& table);

  // file_admin_size.cc
  absl::Status Lengthen(uint64_t size);
  absl::Status ShortenStore(uint64_t size, uint64_t old_size);
  bool TrySetShorter(PageWait& wait, uint64_t size, bool store_is_too_long);
  absl::Status LearnSize();
  absl::StatusOr<Outcome> TryToLearnSize(PageWait& wait);
  absl::StatusOr<Outcome> TrySetLonger(PageWait& wait, uint64_t size);
  uint64_t EndOfUnwritten();
  PageRange PagesFrom(uint64_t offset, uint64_t end) const {
    return file_.PagesOf({.offset = offset}, end);
  }
  PageRange PagesPast(uint64_t size, uint64_t old_size) const;

  const RequestContext& context_;
  Pages& pages_;
  OpenFile& file_;
};

// Cache::Flush.
absl::Status FlushAll(const RequestContext& context, const FileTable& table);

}  // namespace libcache::internal
