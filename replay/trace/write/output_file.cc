#include "replay/trace/write/output_file.h"

#include <archive.h>
#include <archive_entry.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <filesystem>
#include <new>
#include <random>

#include "absl/strings/str_cat.h"
#include "plugins/support/status_macros.h"
#include "replay/support/files.h"

namespace libcache::replay {
namespace {

constexpr mode_t kNewFileMode = 0666;

std::string FolderOf(const std::string& path) {
  const std::string folder = std::filesystem::path(path).parent_path();
  return folder.empty() ? "." : folder;
}

std::string DraftNameFor(const std::string& target) {
  std::random_device random;
  return absl::StrCat(FolderOf(target), "/.cache-replay-", absl::Hex(random()),
                      absl::Hex(random()));
}

std::string DescriptorPath(int fd) { return absl::StrCat("/proc/self/fd/", fd); }

}  // namespace

absl::StatusOr<std::unique_ptr<OutputFile>> OutputFile::Create(const std::string& path) {
  std::unique_ptr<OutputFile> file(new OutputFile(path == "-" ? "standard output" : path));
  RETURN_IF_ERROR(file->Open(path));
  RETURN_IF_ERROR(file->StartCompressor(path));
  return file;
}

OutputFile::~OutputFile() {
  if (compressor_ != nullptr) archive_write_free(compressor_);
  if (!draft_.empty()) unlink(draft_.c_str());
}

absl::Status OutputFile::Open(const std::string& path) {
  struct stat existing {};
  const bool exists = stat(path.c_str(), &existing) == 0;
  if (path == "-" || path == "/dev/stdout") {
    fd_ = Descriptor(fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 0));
  } else if (exists && S_ISBLK(existing.st_mode)) {
    return absl::InvalidArgumentError(path + " is a block device: its data would be destroyed");
  } else if (exists && !S_ISREG(existing.st_mode)) {
    fd_ = Descriptor(open(path.c_str(), O_WRONLY | O_CLOEXEC));
  } else if (!exists || access(path.c_str(), W_OK) == 0) {
    std::error_code error;
    target_ = std::filesystem::canonical(path, error);  // A link keeps pointing at the result.
    if (error) target_ = path;
    RETURN_IF_ERROR(OpenDraft());
    if (exists) fchmod(fd_.get(), existing.st_mode & ACCESSPERMS);
  }
  return fd_.valid() ? absl::OkStatus() : SystemError("cannot write " + name_);
}

// Nameless where the file system allows it, so that not even a kill leaves anything behind.
absl::Status OutputFile::OpenDraft() {
  fd_ = Descriptor(open(FolderOf(target_).c_str(), O_TMPFILE | O_WRONLY | O_CLOEXEC, kNewFileMode));
  if (fd_.valid() && access(DescriptorPath(fd_.get()).c_str(), F_OK) == 0) return absl::OkStatus();
  const std::string draft = DraftNameFor(target_);
  fd_ = Descriptor(open(draft.c_str(), O_CREAT | O_EXCL | O_WRONLY | O_CLOEXEC, kNewFileMode));
  if (!fd_.valid()) return SystemError("cannot create " + name_);
  draft_ = draft;
  return absl::OkStatus();
}

absl::Status OutputFile::StartCompressor(std::string_view path) {
  constexpr std::pair<std::string_view, int> kFilters[] = {{".gz", ARCHIVE_FILTER_GZIP},
                                                           {".xz", ARCHIVE_FILTER_XZ},
                                                           {".zst", ARCHIVE_FILTER_ZSTD},
                                                           {".bz2", ARCHIVE_FILTER_BZIP2}};
  for (const auto& [suffix, filter] : kFilters) {
    if (!path.ends_with(suffix)) continue;
    compressor_ = archive_write_new();
    const std::unique_ptr<archive_entry, void (*)(archive_entry*)> entry(archive_entry_new(),
                                                                         archive_entry_free);
    if (compressor_ == nullptr || entry == nullptr) throw std::bad_alloc();
    archive_entry_set_filetype(entry.get(), AE_IFREG);
    // Without gzip's time stamp, the same trace gives the same bytes.
    const char* settings = filter == ARCHIVE_FILTER_GZIP ? "!timestamp" : "";
    if (archive_write_add_filter(compressor_, filter) != ARCHIVE_OK ||
        archive_write_set_format_raw(compressor_) != ARCHIVE_OK ||
        archive_write_set_options(compressor_, settings) != ARCHIVE_OK ||
        archive_write_set_bytes_in_last_block(compressor_, 1) != ARCHIVE_OK ||
        archive_write_open_fd(compressor_, fd_.get()) != ARCHIVE_OK ||
        archive_write_header(compressor_, entry.get()) != ARCHIVE_OK) {
      return CompressorError();
    }
  }
  return absl::OkStatus();
}

absl::Status OutputFile::CompressorError() const {
  errno = archive_errno(compressor_) > 0 ? archive_errno(compressor_) : EIO;
  return SystemError("cannot write " + name_);
}

absl::Status OutputFile::Write(std::string_view bytes) {
  if (compressor_ == nullptr) {
    return WriteFully(fd_.get(), bytes) ? absl::OkStatus() : SystemError("cannot write " + name_);
  }
  const bool failed = archive_write_data(compressor_, bytes.data(), bytes.size()) < 0;
  return failed ? CompressorError() : absl::OkStatus();
}

absl::Status OutputFile::Commit() {
  if (compressor_ != nullptr && archive_write_close(compressor_) != ARCHIVE_OK) {
    return CompressorError();
  }
  return target_.empty() ? absl::OkStatus() : Publish();
}

absl::Status OutputFile::Publish() {
  if (fsync(fd_.get()) != 0) return SystemError("cannot write " + name_);
  if (draft_.empty()) {  // A link cannot replace a file; a rename can.
    const std::string draft = DraftNameFor(target_);
    if (linkat(AT_FDCWD, DescriptorPath(fd_.get()).c_str(), AT_FDCWD, draft.c_str(),
               AT_SYMLINK_FOLLOW) != 0) {
      return SystemError("cannot create " + name_);
    }
    draft_ = draft;
  }
  if (rename(draft_.c_str(), target_.c_str()) != 0) return SystemError("cannot create " + name_);
  draft_.clear();
  return absl::OkStatus();
}

}  // namespace libcache::replay
