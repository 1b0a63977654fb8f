#include "replay/store/workspace.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <fstream>
#include <system_error>

#include "absl/strings/str_cat.h"
#include "replay/support/files.h"

namespace libcache::replay {

uint64_t UsableMemory() {
  uint64_t bytes = static_cast<uint64_t>(sysconf(_SC_PHYS_PAGES)) * sysconf(_SC_PAGESIZE);
  for (const auto resource : {RLIMIT_AS, RLIMIT_DATA}) {
    if (rlimit cap{}; getrlimit(resource, &cap) == 0) {
      bytes = std::min<uint64_t>(bytes, cap.rlim_cur);
    }
  }
  // A container's limit, under either version of control groups.
  for (const char* path :
       {"/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"}) {
    if (uint64_t cap = 0; std::ifstream(path) >> cap) bytes = std::min(bytes, cap);
  }
  return bytes;
}

namespace {

uint64_t DefaultMemoryLimit() {
  static const uint64_t limit = UsableMemory() / 2;
  return limit;
}

// Repeats pread or pwrite until all is moved. Returns 0 or the error number.
template <typename Byte, typename Transfer>
int TransferFully(Transfer transfer, int fd, uint64_t offset, std::span<Byte> bytes) {
  while (!bytes.empty()) {
    const ssize_t moved = transfer(fd, bytes.data(), bytes.size(), static_cast<off_t>(offset));
    if (moved < 0 && errno == EINTR) continue;
    if (moved <= 0) return moved < 0 ? errno : EIO;
    bytes = bytes.subspan(moved);
    offset += moved;
  }
  return 0;
}

}  // namespace

Workspace::Workspace(uint64_t limit)
    : limit_(limit != 0 ? limit : DefaultMemoryLimit()),
      used_(std::make_shared<std::atomic<uint64_t>>(0)) {}

uint64_t Workspace::available() const { return limit_ - used_->load(); }

bool Workspace::TryReserve(uint64_t bytes) const {
  uint64_t used = used_->load();
  do {
    if (bytes > limit_ - used) return false;
  } while (!used_->compare_exchange_weak(used, used + bytes));
  return true;
}

absl::StatusOr<std::unique_ptr<SpillFile>> SpillFile::Create() {
  // Not /tmp by default, which is often held in memory.
  std::unique_ptr<SpillFile> file(
      new SpillFile(TemporaryFolder(access("/var/tmp", W_OK) == 0 ? "/var/tmp" : "/tmp")));
  file->fd_ = OpenNamelessFile(file->folder_);
  if (!file->fd_.valid()) return file->Failure("create", errno);
  return file;
}

absl::Status SpillFile::Read(uint64_t offset, std::span<std::byte> bytes) const {
  const int error = TransferFully(pread, fd_.get(), offset, bytes);
  return error == 0 ? absl::OkStatus() : Failure("read", error);
}

absl::Status SpillFile::Write(uint64_t offset, std::span<const std::byte> bytes) {
  const int error = TransferFully(pwrite, fd_.get(), offset, bytes);
  return error == 0 ? absl::OkStatus() : Failure("write", error);
}

absl::StatusOr<void*> SpillFile::Map(size_t bytes) {
  // Without the reservation, a full disk would arrive later as SIGBUS.
  if (const int error = posix_fallocate(fd_.get(), 0, static_cast<off_t>(bytes)); error != 0) {
    return Failure("extend", error);
  }
  void* address = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_SHARED, fd_.get(), 0);
  if (address == MAP_FAILED) return Failure("map", errno);
  return address;
}

absl::Status SpillFile::Failure(const char* action, int error) const {
  return absl::ResourceExhaustedError(
      absl::StrCat("cannot ", action, " a temporary file in ", folder_, ": ",
                   std::generic_category().message(error),
                   " (set TMPDIR to another folder, or raise --memory)"));
}

}  // namespace libcache::replay
