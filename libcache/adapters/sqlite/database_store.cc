#include "libcache/adapters/sqlite/database_store.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <system_error>

#include "absl/strings/str_cat.h"

namespace libcache::sqlite {
namespace {

constexpr size_t kAlignment = sizeof(Block);

std::string ErrnoText() { return std::generic_category().message(errno); }

// Returns why direct I/O is off. Some file systems accept the flag and refuse the reads.
std::string SetDirect(int fd, bool wanted) {
  Block block;
  if (wanted && fcntl(fd, F_SETFL, O_DIRECT) == 0 && pread(fd, &block, sizeof(block), 0) >= 0) {
    return "";
  }
  std::string reason =
      wanted ? absl::StrCat("O_DIRECT was refused: ", ErrnoText()) : "O_DIRECT is turned off";
  fcntl(fd, F_SETFL, 0);
  return reason;
}

}  // namespace

DatabaseStore::DatabaseStore(LockSafeDescriptor descriptor, bool direct)
    : descriptor_(std::move(descriptor)), why_not_direct_(SetDirect(descriptor_.get(), direct)) {}

absl::StatusOr<size_t> DatabaseStore::Read(uint64_t offset, std::span<std::byte> out) {
  const size_t skipped = offset % kAlignment;
  if (skipped == 0 && out.size() >= kAlignment &&
      reinterpret_cast<uintptr_t>(out.data()) % kAlignment == 0) {
    return ReadAligned(offset, out.first(out.size() - out.size() % kAlignment));
  }
  // The ragged end of a file with small pages.
  Block block;
  absl::StatusOr<size_t> read = ReadAligned(offset - skipped, block.bytes);
  if (!read.ok()) return read;
  const size_t count = std::min(out.size(), *read - std::min(*read, skipped));
  std::copy_n(block.bytes.begin() + skipped, count, out.begin());
  return count;
}

absl::StatusOr<size_t> DatabaseStore::ReadAligned(uint64_t offset, std::span<std::byte> out) {
  const ssize_t count = pread(descriptor_.get(), out.data(), out.size(), offset);
  reads_.fetch_add(1, std::memory_order_relaxed);
  if (count >= 0) {
    bytes_read_.fetch_add(count, std::memory_order_relaxed);
    return count;
  }
  const bool again = errno == EINTR || errno == EAGAIN;
  return again ? absl::UnavailableError(ErrnoText()) : absl::InternalError(ErrnoText());
}

absl::StatusOr<uint64_t> DatabaseStore::Size() {
  struct stat info = {};
  if (fstat(descriptor_.get(), &info) != 0) return absl::InternalError(ErrnoText());
  return info.st_size;
}

}  // namespace libcache::sqlite
