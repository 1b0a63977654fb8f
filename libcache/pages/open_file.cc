#include "libcache/pages/open_file.h"

#include <algorithm>
#include <cerrno>
#include <cstring>

#include "absl/strings/str_cat.h"
#include "libcache/base/errors.h"
#include "libcache/pages/drop.h"
#include "libcache/pages/engine.h"
#include "libcache/pages/operation.h"
#include "libcache/pages/write_back_job.h"
#include "plugins/host/status_macros.h"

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

OpenFile::OpenFile(std::shared_ptr<Engine> engine, uint32_t id, std::shared_ptr<Device> device,
                   const FileOptions& options, ExtentMap extents, uint64_t bytes)
    : engine_(std::move(engine)),
      first_key_(PageKey(id, 0)),
      page_shift_(engine_->page_shift),
      id_(id),
      size_(bytes),
      options_(WithoutExtents(options)),
      traits_(device->traits()),
      extents_(std::move(extents)),
      raw_device_(device.get()),
      stored_size_(bytes),
      device_(std::move(device)) {}

KeyRange OpenFile::KeysOf(Range range) const {
  const uint64_t limit = MaxFileSize(page_shift_);
  if (range.length == 0 || range.offset >= limit) return {};
  const uint64_t last_byte = range.offset + std::min(range.length, limit - range.offset) - 1;
  const uint64_t first_page = range.offset >> page_shift_;
  return {KeyOf(first_page), (last_byte >> page_shift_) - first_page + 1};
}

KeyRange OpenFile::KeysBelow(uint64_t end, Range range) const {
  const uint64_t page_end = ((end + engine_->page_size - 1) >> page_shift_) << page_shift_;
  return KeysOf(
      {range.offset, std::min(range.length, page_end - std::min(page_end, range.offset))});
}

absl::Status OpenFile::CheckWrite(uint64_t offset, uint64_t length) const {
  if (options_.read_only) [[unlikely]] {
    return ErrorWithErrno(absl::StatusCode::kPermissionDenied, EROFS,
                          absl::StrCat(name(), " was opened read-only"));
  }
  const bool fixed = traits_.fixed_size || !extents_.identity();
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

void OpenFile::NoteStoredTo(uint64_t end) {
  uint64_t known = stored_size_.load();
  while (known < end && !stored_size_.compare_exchange_weak(known, end)) {
  }
}

bool OpenFile::detached() {
  const MutexLock lock(device_mutex_);
  return device_ == nullptr;
}

absl::Status OpenFile::WriteBack(Range range) {
  if (size_.closed()) return ClosedError();
  return WriteBackJob::Run(*this, KeysOf(range));
}

absl::Status OpenFile::Flush(Range range) {
  if (detached()) return ClosedError();
  if (options_.read_only) return absl::OkStatus();
  // The sync follows the writes' completions: io_uring would not keep them in order. What was
  // written is synced even if other pages failed.
  absl::Status written = WriteBackJob::Run(*this, KeysOf(range));
  RETURN_IF_ERROR(Sync());
  return written;
}

// Never after Close: it could take an error that the store's next user should have seen.
absl::Status OpenFile::Sync() {
  {
    const MutexLock lock(device_mutex_);
    if (device_ == nullptr) return ClosedError();
    syncs_in_flight_.fetch_add(1);
  }
  absl::Status status = device().Sync(engine_->counters);
  syncs_in_flight_.fetch_sub(1);
  engine_->parking.Wake(Topic::kWriteBack);
  return status;
}

absl::Status OpenFile::Invalidate(Range range) {
  const MutexLock lock(admin_mutex_);
  // Writing first keeps pages that cannot be written in their frames.
  RETURN_IF_ERROR(WriteBack(range));
  DropPages(*engine_, KeysBelow(size_.bytes(), range), DirtyPages::kStage);
  RETURN_IF_ERROR(WriteBack(range));
  const bool whole_file = range.offset == 0 && range.length == Range().length;
  return whole_file && extents_.identity() ? LearnSize() : absl::OkStatus();
}

absl::Status OpenFile::LearnSize() {
  const uint64_t known = size_.Freeze();
  // With an extension of our own under way, the store's size says nothing about other writers.
  absl::StatusOr<uint64_t> found = known;
  if (stored_size() == known) found = device().store().Size();
  if (found.ok() && *found != known && *found <= MaxFileSize(page_shift_)) {
    stored_size_.store(*found);
    size_.SetFrozen(*found);
    // Readers may have cached the old end again in the meantime.
    engine_->directory.AwaitShards();
    DropPages(*engine_, KeysBelow(std::max(known, *found), {.offset = std::min(known, *found)}),
              DirtyPages::kStage);
  }
  size_.Thaw();
  engine_->parking.Wake(Topic::kResized);
  return Annotate(found.status(), absl::StrCat("cannot find the size of ", name()));
}

absl::Status OpenFile::Truncate(uint64_t new_size) {
  const MutexLock lock(admin_mutex_);
  if (size_.closed()) return ClosedError();
  RETURN_IF_ERROR(CheckWrite(0, 0));
  if (traits_.fixed_size || !extents_.identity()) {
    return absl::FailedPreconditionError(absl::StrCat(name(), " has a fixed size"));
  }
  RETURN_IF_ERROR(CheckWrite(0, new_size));

  absl::Status status;
  if (new_size < size_.Freeze()) {
    status = Shorten(new_size);
  } else if (status = device().store().Truncate(new_size); status.ok()) {
    NoteStoredTo(new_size);
    size_.SetFrozen(new_size);
  }
  size_.Thaw();
  engine_->parking.Wake(Topic::kResized);
  return Annotate(status, absl::StrCat("cannot resize ", name()));
}

absl::Status OpenFile::Shorten(uint64_t new_size) {
  // Bytes past the end of a file are zero in every copy of its last page, so that they read as
  // zeros if it grows again.
  const uint32_t page_size = engine_->page_size;
  const uint32_t kept = new_size % page_size;
  PinnedPage last;
  if (kept != 0) {
    size_.Thaw();  // The page's holder may be waiting to extend the file.
    engine_->parking.Wake(Topic::kResized);
    RETURN_IF_ERROR(
        Operation::Pin(*this, Goal::kPinWrite, new_size >> page_shift_, Hint::kNone, last));
    std::memset(last.data + kept, 0, page_size - kept);
  }
  const uint64_t old_size = size_.SetFrozen(new_size);
  if (kept != 0) ReleaseForWriting(last);

  Forget((new_size + page_size - 1) / page_size * page_size, old_size);
  // An older, longer write of the last page may be in flight. If this one fails it stays dirty.
  if (kept != 0) WriteBackJob::Run(*this, KeysOf({new_size, 1})).IgnoreError();
  stored_size_.store(std::min(stored_size(), new_size));
  AwaitEarlierReads();

  if (const absl::Status status = device().store().Truncate(new_size); !status.ok()) {
    return device().Distrust(status);
  }
  NoteStoredTo(new_size);
  return absl::OkStatus();
}

absl::Status OpenFile::Close() {
  const MutexLock lock(admin_mutex_);
  if (size_.closed()) return absl::OkStatus();
  size_.SetClosed(true);
  engine_->directory.AwaitShards();
  absl::Status status = WriteBackJob::Run(*this, KeysOf({}));
  // Write guards that were out may still dirty their pages.
  if (status.ok()) DropPages(*engine_, KeysBelow(size_.bytes(), {}), DirtyPages::kStage);
  status.Update(Flush({}));
  if (status.ok()) {
    Detach();
  } else {
    size_.SetClosed(false);
  }
  return status;
}

void OpenFile::Abandon() {
  const MutexLock lock(admin_mutex_);
  if (size_.closed()) return;
  size_.SetClosed(true);
  Forget(0, size_.bytes());
  Detach();
}

void OpenFile::Forget(uint64_t from, uint64_t end) {
  engine_->directory.AwaitShards();
  DropPages(*engine_, KeysBelow(end, {.offset = from}), DirtyPages::kDiscard);
  engine_->parking.WaitUntil(Topic::kWriteBack,
                             [&] { return engine_->staging.Discard(KeysOf({.offset = from})); });
}

void OpenFile::AwaitEarlierReads() {
  const uint32_t earlier = reads_.StartGeneration();
  engine_->directory.AwaitShards();
  engine_->parking.WaitUntil(Topic::kReadFinished, [&] { return reads_.Drained(earlier); });
}

void OpenFile::Detach() {
  AwaitEarlierReads();
  std::shared_ptr<Device> device;  // The store's destructor runs with no lock but ours.
  {
    const MutexLock lock(device_mutex_);
    device.swap(device_);
  }
  engine_->parking.WaitUntil(Topic::kWriteBack, [&] { return syncs_in_flight_.load() == 0; });
  engine_->files.Remove(id_);
}

}  // namespace libcache::internal
