// Making a scratch file, and opening the user's file or device.
#include <fcntl.h>
#include <linux/magic.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/vfs.h>
#include <unistd.h>

#include <cerrno>

#include "absl/memory/memory.h"
#include "absl/strings/str_cat.h"
#include "plugins/support/status_macros.h"
#include "replay/live/storage.h"
#include "replay/support/files.h"
#include "replay/support/human_units.h"

namespace libcache::replay {
namespace {

bool IsMemory(const struct statfs& system) {
  return system.f_type == TMPFS_MAGIC || system.f_type == RAMFS_MAGIC;
}

const char* FirstFolderOnDisk() {
  for (const char* folder : {"/var/tmp", "/tmp", "."}) {
    struct statfs system = {};
    if (statfs(folder, &system) == 0 && !IsMemory(system) && access(folder, W_OK | X_OK) == 0) {
      return folder;
    }
  }
  return "/tmp";
}

std::string ExactBytes(uint64_t bytes) {
  return absl::StrCat(HumanBytes(bytes), " (", HumanCount(bytes), " bytes)");
}

// Past this limit a write would end the process with a signal.
absl::Status CheckFileSizeLimit(uint64_t bytes) {
  rlimit limit = {};
  if (getrlimit(RLIMIT_FSIZE, &limit) != 0 || bytes <= limit.rlim_cur) return absl::OkStatus();
  return absl::ResourceExhaustedError(
      absl::StrCat("the trace's pages need a file of ", ExactBytes(bytes),
                   ", and the limit on file size (ulimit -f) is ", ExactBytes(limit.rlim_cur)));
}

}  // namespace

absl::StatusOr<std::unique_ptr<Storage>> Storage::Scratch(std::string folder, uint64_t bytes) {
  if (folder.empty()) folder = TemporaryFolder(FirstFolderOnDisk());
  Descriptor fd = OpenNamelessFile(folder);
  if (const int error = errno; !fd.valid()) {
    return absl::ErrnoToStatus(error, absl::StrCat("cannot create a scratch file in ", folder,
                                                   " (--scratch-dir chooses the folder)"));
  }
  auto storage = absl::WrapUnique(new Storage(
      std::move(fd), absl::StrCat("a scratch file in ", folder), bytes, /*writable=*/true));
  RETURN_IF_ERROR(storage->Reserve(folder));
  return storage;
}

absl::Status Storage::Reserve(const std::string& folder) {
  struct statfs system = {};
  const bool bounded = fstatfs(fd_.get(), &system) == 0 && system.f_blocks != 0;
  if (const uint64_t free = system.f_bavail * system.f_frsize; bounded && free < bytes_) {
    return absl::ResourceExhaustedError(
        absl::StrCat("the scratch file needs ", HumanBytes(bytes_), ", and ", folder, " has only ",
                     HumanBytes(free),
                     " of free space: give another --scratch-dir, or replay less with "
                     "--limit"));
  }
  RETURN_IF_ERROR(CheckFileSizeLimit(bytes_));
  if (const int error = fallocate(fd_.get(), 0, 0, bytes_) != 0 ? errno : 0;
      error != 0 && error != EOPNOTSUPP) {
    return absl::ErrnoToStatus(error,
                               absl::StrCat("cannot reserve ", HumanBytes(bytes_), " for ", name_));
  }
  return absl::OkStatus();
}

absl::StatusOr<std::unique_ptr<Storage>> Storage::Existing(const std::string& path, uint64_t bytes,
                                                           bool writable) {
  const std::string cannot_open = absl::StrCat("cannot open ", path);
  struct stat info = {};
  if (stat(path.c_str(), &info) != 0) return absl::ErrnoToStatus(errno, cannot_open);
  const bool device = S_ISBLK(info.st_mode);
  if (!device && !S_ISREG(info.st_mode)) {
    return absl::InvalidArgumentError(absl::StrCat(path, " is not a file or a block device"));
  }
  if (writable && !device) RETURN_IF_ERROR(CheckFileSizeLimit(bytes));
  // The kernel grants O_EXCL only on a device that nothing holds, and then keeps mounts off it.
  const int fd =
      open(path.c_str(), (writable ? O_RDWR : O_RDONLY) | (device ? O_EXCL : 0) | O_CLOEXEC);
  if (fd < 0 && errno == EBUSY) {
    return absl::FailedPreconditionError(absl::StrCat(path, " is mounted or otherwise in use"));
  }
  if (fd < 0) return absl::ErrnoToStatus(errno, cannot_open);
  auto storage = absl::WrapUnique(new Storage(Descriptor(fd), path, bytes, writable));
  const off_t size = lseek(fd, 0, SEEK_END);
  if (size < 0) return absl::ErrnoToStatus(errno, cannot_open);
  if (static_cast<uint64_t>(size) < bytes) {
    return absl::OutOfRangeError(absl::StrCat(path, " is too small: it has ", ExactBytes(size),
                                              ", and the trace's pages need ", ExactBytes(bytes)));
  }
  return storage;
}

bool Storage::in_memory() const {
  struct stat info = {};
  struct statfs system = {};
  // A device's node is on a tmpfs too.
  return fstat(fd_.get(), &info) == 0 && S_ISREG(info.st_mode) &&
         fstatfs(fd_.get(), &system) == 0 && IsMemory(system);
}

}  // namespace libcache::replay
