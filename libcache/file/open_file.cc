#include "libcache/file/open_file.h"

#include <algorithm>
#include <cerrno>

#include "absl/strings/str_cat.h"
#include "libcache/base/errors.h"
#include "plugins/host/sharding.h"

namespace libcache::internal {
namespace {

FileOptions WithoutExtents(const FileOptions& options) {
  FileOptions copy = options;
  copy.extents = std::vector<Extent>();
  return copy;
}

}  // namespace

uint64_t MaxFileSize(int page_shift) {
  return kPageNumberBits + page_shift < 62 ? uint64_t{1} << (kPageNumberBits + page_shift)
                                           : FileSize::kMax;
}

OpenFile::OpenFile(uint32_t id, Layout layout, std::shared_ptr<Device> device,
                   const FileOptions& options, ExtentMap extents, uint64_t bytes)
    : first_key_(PageKey(id, 0)),
      page_shift_(layout.page_shift),
      size_(bytes),
      id_(id),
      options_(WithoutExtents(options)),
      extents_(std::move(extents)),
      device_(std::move(device)),
      lists_(layout.shards),
      stored_size_(bytes) {
  SetClosed(false);
}

PageRange OpenFile::PagesOf(Range range, uint64_t end_of_file) const {
  const uint64_t first = range.offset >> page_shift_;
  const uint64_t pages = (end_of_file + page_size() - 1) >> page_shift_;
  if (range.length == 0 || first >= pages) return {};
  const uint64_t last_byte = range.offset + std::min(range.length - 1, UINT64_MAX - range.offset);
  return {first, std::min((last_byte >> page_shift_) + 1, pages)};
}

absl::Status OpenFile::CheckWrite(uint64_t offset, uint64_t length) const {
  if (options_.read_only) [[unlikely]] {
    return ErrorWithErrno(absl::StatusCode::kPermissionDenied, EROFS,
                          absl::StrCat(name(), " was opened read-only"));
  }
  const bool fixed = has_fixed_size();
  const uint64_t limit = fixed ? size_.bytes() : MaxFileSize(page_shift_);
  if (length > limit || offset > limit - length) [[unlikely]] {
    return ErrorWithErrno(absl::StatusCode::kOutOfRange, fixed ? ENOSPC : EFBIG,
                          absl::StrCat(name(), " cannot grow past ", limit, " bytes"));
  }
  return absl::OkStatus();
}

absl::Status OpenFile::ClosedError() const {
  return ErrorWithErrno(absl::StatusCode::kFailedPrecondition, EBADF,
                        absl::StrCat(name(), " is closed"));
}

void OpenFile::RaiseStoredSize(uint64_t end) {
  uint64_t known = stored_size_.load();
  while (known < end && !stored_size_.compare_exchange_weak(known, end)) {
  }
}

void OpenFile::LowerStoredSize(uint64_t end) {
  uint64_t known = stored_size_.load();
  while (known > end && !stored_size_.compare_exchange_weak(known, end)) {
  }
}

[[gnu::noinline]] void OpenFile::NoteWriteFailure(const absl::Status& status) {
  const MutexLock lock(failure_mutex_);
  last_write_failure_ = Unshared(status);
}

absl::Status OpenFile::LastWriteFailure() {
  const MutexLock lock(failure_mutex_);
  return Unshared(last_write_failure_);
}

bool OpenFile::TryAddUser() {
  uint32_t users = users_.load();
  while ((users & kDetached) == 0) {
    if (users_.compare_exchange_weak(users, users + 1)) return true;
  }
  return false;
}

}  // namespace libcache::internal
