#include "libcache/io/local_file.h"

#include <fcntl.h>
#include <linux/fs.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <filesystem>

#include "absl/strings/str_cat.h"
#include "libcache/base/errors.h"
#include "plugins/support/descriptor.h"
#include "plugins/support/status_macros.h"

namespace libcache::internal {
namespace {

template <typename Call>
absl::StatusOr<size_t> RetrySystemCall(const char* name, Call call) {
  ssize_t result = 0;
  do {
    result = call();
  } while (result < 0 && errno == EINTR);
  if (result < 0) return SystemError(errno, name);
  return static_cast<size_t>(result);
}

class LocalFile final : public Store {
 public:
  LocalFile(Descriptor buffered, Descriptor direct, uint32_t alignment)
      : buffered_(std::move(buffered)), direct_(std::move(direct)), alignment_(alignment) {}

  int fd() const { return direct_.valid() ? direct_.get() : buffered_.get(); }

  absl::StatusOr<size_t> Read(uint64_t offset, std::span<std::byte> out) override {
    return RetrySystemCall("pread", [&] { return pread(fd(), out.data(), out.size(), offset); });
  }

  // O_DIRECT cannot write the ragged end of a file, and padding it would grow the file.
  absl::StatusOr<size_t> Write(uint64_t offset, std::span<const std::byte> bytes) override {
    const int to = bytes.size() % alignment_ == 0 ? fd() : buffered_.get();
    return RetrySystemCall("pwrite",
                           [&] { return pwrite(to, bytes.data(), bytes.size(), offset); });
  }

  absl::Status Sync() override {
    return RetrySystemCall("fdatasync", [&] { return fdatasync(buffered_.get()); }).status();
  }

  absl::StatusOr<uint64_t> Size() override {
    return RetrySystemCall("lseek", [&] { return lseek(buffered_.get(), 0, SEEK_END); });
  }

  absl::Status Truncate(uint64_t size) override {
    return RetrySystemCall("ftruncate", [&] { return ftruncate(buffered_.get(), size); }).status();
  }

 private:
  const Descriptor buffered_;
  const Descriptor direct_;
  const uint32_t alignment_;
};

FileIdentity IdentityFrom(const struct stat& info) {
  return S_ISBLK(info.st_mode) ? FileIdentity(info.st_rdev, 0)
                               : FileIdentity(info.st_dev, info.st_ino);
}

// A flush would be an empty promise if a crash could take the file's name away.
absl::Status SyncFolderOf(const std::string& path) {
  const std::string folder = std::filesystem::path(path).parent_path() / ".";
  const Descriptor fd(open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
  // Some folders cannot be read, and some file systems cannot sync one.
  if (!fd.valid() || fsync(fd.get()) == 0 || errno == EINVAL) return absl::OkStatus();
  return SystemError(errno, absl::StrCat("cannot sync the folder of ", path));
}

// 0 if the file does not do direct I/O.
uint32_t DirectAlignment(int fd, const struct stat& info) {
#ifdef STATX_DIOALIGN
  struct statx extended = {};
  if (statx(fd, "", AT_EMPTY_PATH, STATX_DIOALIGN, &extended) == 0 &&
      (extended.stx_mask & STATX_DIOALIGN) != 0) {
    return std::max(extended.stx_dio_offset_align, extended.stx_dio_mem_align);
  }
#endif
  int sector = 0;
  if (S_ISBLK(info.st_mode) && ioctl(fd, BLKSSZGET, &sector) == 0) return sector;
  return 4096;  // Before Linux 6.1 there is no way to ask, and this suits every common device.
}

// Sets `alignment` on success. An error's message says why direct I/O is off.
absl::StatusOr<Descriptor> OpenDirect(const std::string& path, int flags, const struct stat& info,
                                      uint32_t page_size, uint32_t& alignment) {
  Descriptor fd(open(path.c_str(), flags | O_DIRECT));
  if (!fd.valid()) return SystemError(errno, "O_DIRECT was refused");
  struct stat again = {};
  if (fstat(fd.get(), &again) != 0 || IdentityFrom(again) != IdentityFrom(info)) {
    return absl::AbortedError("the file was replaced while it was being opened");
  }
  const uint32_t needed = DirectAlignment(fd.get(), info);
  if (needed == 0) return absl::UnimplementedError("the file system has no O_DIRECT for this file");
  if (needed > page_size) {
    return absl::InvalidArgumentError(
        absl::StrCat("O_DIRECT needs pages of at least ", needed, " bytes here"));
  }
  alignment = needed;
  return fd;
}

}  // namespace

std::optional<FileIdentity> IdentifyFile(const std::string& path) {
  struct stat info = {};
  if (stat(path.c_str(), &info) != 0) return std::nullopt;
  return IdentityFrom(info);
}

absl::StatusOr<std::shared_ptr<Device>> OpenLocalFile(const std::string& path,
                                                      const FileOptions& options,
                                                      uint32_t page_size, ThreadPool& threads) {
  const int flags = (options.read_only ? O_RDONLY : O_RDWR) | O_CLOEXEC | O_NOCTTY;
  const bool creating = options.create && !IdentifyFile(path);
  // Without O_NONBLOCK, opening a FIFO would hang before it could be refused.
  Descriptor buffered(open(path.c_str(), flags | O_NONBLOCK | (creating ? O_CREAT : 0), 0666));
  struct stat info = {};
  if (!buffered.valid() || fstat(buffered.get(), &info) != 0 ||
      fcntl(buffered.get(), F_SETFL, 0) != 0) {
    return SystemError(errno, absl::StrCat("cannot open ", path));
  }
  if (!S_ISREG(info.st_mode) && !S_ISBLK(info.st_mode)) {
    return absl::InvalidArgumentError(absl::StrCat(path, " is not a file or a block device"));
  }
  if (creating) RETURN_IF_ERROR(SyncFolderOf(path));

  Device::Traits traits = {.name = path, .fixed_size = S_ISBLK(info.st_mode)};
  absl::StatusOr<Descriptor> direct = absl::CancelledError("O_DIRECT is turned off");
  if (options.direct_io != DirectIo::kOff) {
    direct = OpenDirect(path, flags, info, page_size, traits.alignment);
  }
  if (!direct.ok() && options.direct_io == DirectIo::kRequire)
    return Annotate(direct.status(), path);
  traits.direct = direct.ok();
  traits.why_not_direct = std::string(direct.status().message());

  auto file = std::make_shared<LocalFile>(
      std::move(buffered), direct.ok() ? *std::move(direct) : Descriptor(), traits.alignment);
  traits.fd = file->fd();
  return std::make_shared<Device>(std::move(file), std::move(traits), threads);
}

}  // namespace libcache::internal
