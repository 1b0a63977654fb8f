// Moving a storage's bytes. It is made in storage_open.cc.
#include "replay/live/storage.h"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>

#include "absl/strings/str_cat.h"
#include "plugins/support/status_macros.h"
#include "replay/live/pattern.h"
#include "replay/support/progress.h"

namespace libcache::replay {
namespace {

constexpr size_t kDirectAlignment = 4096;

struct alignas(kDirectAlignment) Chunk {
  static constexpr uint64_t kBytes = uint64_t{4} << 20;

  std::span<std::byte> UpTo(uint64_t length) { return {bytes, std::min(length, kBytes)}; }

  std::byte bytes[kBytes];
};

}  // namespace

Storage::Storage(Descriptor fd, std::string name, uint64_t bytes, bool writable)
    : name_(std::move(name)),
      bytes_(bytes),
      writable_(writable),
      fd_(std::move(fd)),
      direct_fd_(open(path().c_str(), (writable ? O_RDWR : O_RDONLY) | O_DIRECT | O_CLOEXEC)) {}

std::string Storage::path() const { return absl::StrCat("/proc/self/fd/", fd_.get()); }

bool Storage::has_holes() const {
  const off_t hole = lseek(fd_.get(), 0, SEEK_HOLE);
  return hole >= 0 && static_cast<uint64_t>(hole) < bytes_;
}

absl::Status Storage::Transfer(bool write, uint64_t offset, std::span<std::byte> bytes) const {
  const auto address = reinterpret_cast<uintptr_t>(bytes.data());
  const bool aligned = (offset | bytes.size() | address) % kDirectAlignment == 0;
  int fd = aligned && direct_fd_.valid() ? direct_fd_.get() : fd_.get();
  while (!bytes.empty()) {
    const ssize_t moved = write ? pwrite(fd, bytes.data(), bytes.size(), offset)
                                : pread(fd, bytes.data(), bytes.size(), offset);
    if (moved > 0) {
      bytes = bytes.subspan(moved);
      offset += moved;
    } else if (moved == 0) {
      return absl::DataLossError(absl::StrCat(name_, " ends early, at byte ", offset));
    } else if (errno == EINVAL && fd != fd_.get()) {
      fd = fd_.get();
    } else if (const int error = errno; error != EINTR) {
      return absl::ErrnoToStatus(error,
                                 absl::StrCat(write ? "cannot write " : "cannot read ", name_));
    }
  }
  return absl::OkStatus();
}

absl::Status Storage::Fill(std::span<const ByteRange> ranges, bool show_progress) {
  uint64_t total = 0;
  for (const ByteRange& range : ranges) total += range.length;
  Progress progress(show_progress, "filling the storage", total);
  const auto chunk = std::make_unique<Chunk>();
  for (const ByteRange& range : ranges) {
    for (uint64_t offset = range.offset; offset < range.end(); offset += Chunk::kBytes) {
      const std::span<std::byte> bytes = chunk->UpTo(range.end() - offset);
      FillPattern(bytes, offset, kInitialStamp);
      RETURN_IF_ERROR(Transfer(/*write=*/true, offset, bytes));
      progress.Advance(bytes.size());
    }
  }
  if (const int error = fdatasync(fd_.get()) != 0 ? errno : 0) {
    return absl::ErrnoToStatus(error, absl::StrCat("cannot sync ", name_));
  }
  // Without O_DIRECT, what was just written would be read from the kernel's cache.
  posix_fadvise(fd_.get(), 0, bytes_, POSIX_FADV_DONTNEED);
  return absl::OkStatus();
}

absl::Status Storage::Read(uint64_t offset, std::span<std::byte> out) const {
  return Transfer(/*write=*/false, offset, out);
}

absl::Status Storage::Scan(
    bool show_progress,
    absl::FunctionRef<absl::Status(uint64_t offset, std::span<const std::byte>)> visit) const {
  Progress progress(show_progress, "verifying the storage", bytes_);
  const auto chunk = std::make_unique<Chunk>();
  for (uint64_t offset = 0; offset < bytes_; offset += Chunk::kBytes) {
    const std::span<std::byte> bytes = chunk->UpTo(bytes_ - offset);
    RETURN_IF_ERROR(Read(offset, bytes));
    RETURN_IF_ERROR(visit(offset, bytes));
    progress.Advance(bytes.size());
  }
  return absl::OkStatus();
}

}  // namespace libcache::replay
