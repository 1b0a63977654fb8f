#include "libcache/adapters/nbdkit/image.h"

#include <fcntl.h>
#include <linux/fs.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <system_error>

#include "absl/strings/str_cat.h"

namespace libcache::nbdkit {
namespace {

// The codes are those that ToErrno turns back into an errno which NBD can carry.
absl::Status ImageError(const std::string& context) {
  const int error = errno;
  const std::string message = absl::StrCat(context, ": ", std::generic_category().message(error));
  if (error == ENOSPC || error == EDQUOT) return absl::ResourceExhaustedError(message);
  return absl::InternalError(message);
}

}  // namespace

absl::StatusOr<std::unique_ptr<Image>> Image::Open(const std::string& path) {
  // Without O_NONBLOCK, opening a FIFO could hang before the cache refuses it.
  constexpr int kFlags = O_CLOEXEC | O_NOCTTY | O_NONBLOCK;
  int fd = open(path.c_str(), O_RDWR | kFlags);
  const bool read_only = fd < 0 && (errno == EACCES || errno == EPERM || errno == EROFS);
  if (read_only) fd = open(path.c_str(), O_RDONLY | kFlags);
  if (fd < 0) return ImageError(absl::StrCat("cannot open ", path));

  struct stat info = {};
  const bool block_device = fstat(fd, &info) == 0 && S_ISBLK(info.st_mode);
  int protected_device = 0;  // Such a device opens for writing, and then fails every write.
  if (block_device) ioctl(fd, BLKROGET, &protected_device);
  return std::make_unique<Image>(fd, !read_only && protected_device == 0, block_device);
}

// Not flock, which udev takes on block devices, and which is not atomic when it changes its mode.
absl::Status Image::Claim(bool for_writing) const {
  struct flock first_byte = {.l_type = F_RDLCK, .l_whence = SEEK_SET, .l_start = 0, .l_len = 1};
  if (for_writing) first_byte.l_type = F_WRLCK;
  // A file system without locks is served all the same.
  if (fcntl(fd_.get(), F_OFD_SETLK, &first_byte) == 0 || (errno != EAGAIN && errno != EACCES)) {
    return absl::OkStatus();
  }
  return absl::FailedPreconditionError(
      "another process has locked the file; two caches of one disk would corrupt it");
}

absl::Status Image::Zero(Range range, Zeroing how) const {
  absl::Status status = absl::UnimplementedError("the file cannot be zeroed without writing to it");
  if (how.may_deallocate) status = Allocate(FALLOC_FL_PUNCH_HOLE, range);
  // On a device, the kernel falls back on writing zeros.
  if (absl::IsUnimplemented(status) && !(block_device_ && how.only_if_fast)) {
    status = Allocate(FALLOC_FL_ZERO_RANGE, range);
  }
  return status;
}

absl::Status Image::Allocate(int mode, Range range) const {
  while (fallocate(fd_.get(), mode | FALLOC_FL_KEEP_SIZE, range.offset, range.length) != 0) {
    // EINVAL is a device whose sectors are larger than the cache's pages.
    if (errno == EOPNOTSUPP || errno == ENOSYS || errno == ENODEV || errno == EINVAL) {
      return absl::UnimplementedError("the file cannot be zeroed without writing to it");
    }
    if (errno != EINTR) return ImageError("fallocate");
  }
  return absl::OkStatus();
}

// Data is the safe answer to any doubt.
Image::Run Image::RunAt(uint64_t offset, uint64_t end) const {
  const auto until = [&](uint64_t boundary) { return std::min(boundary, end) - offset; };
  if (block_device_) return {until(end)};
  const auto start = static_cast<off_t>(offset);
  const off_t data = lseek(fd_.get(), start, SEEK_DATA);
  if (data < 0) return {until(end), /*hole=*/errno == ENXIO};
  if (data > start) return {until(data), /*hole=*/true};
  const off_t hole = lseek(fd_.get(), start, SEEK_HOLE);
  return {until(hole > start ? hole : end)};
}

}  // namespace libcache::nbdkit
