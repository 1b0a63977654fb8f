// The file or device behind the cache. It is filled and read back here with plain system calls.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <string>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "plugins/support/descriptor.h"
#include "replay/live/layout.h"

namespace libcache::replay {

class Storage {
 public:
  // A file without a name, which is gone however the process ends. With no `folder` it goes to
  // $TMPDIR, or else to the first of /var/tmp, /tmp and . that is writable and on a disk.
  static absl::StatusOr<std::unique_ptr<Storage>> Scratch(std::string folder, uint64_t bytes);
  // The first `bytes` of a file, or of a block device that is not in use.
  static absl::StatusOr<std::unique_ptr<Storage>> Existing(const std::string& path, uint64_t bytes,
                                                           bool writable);

  // For people.
  const std::string& name() const { return name_; }
  // Opens this very file, in this process or a child, even if it has no name.
  std::string path() const;
  bool writable() const { return writable_; }
  bool in_memory() const;
  bool has_holes() const;

  // Writes the initial pattern, and syncs.
  absl::Status Fill(std::span<const ByteRange> ranges, bool show_progress);
  absl::Status Read(uint64_t offset, std::span<std::byte> out) const;
  // Reads it all in order, past the kernel's cache where that is possible.
  absl::Status Scan(
      bool show_progress,
      absl::FunctionRef<absl::Status(uint64_t offset, std::span<const std::byte>)> visit) const;

 private:
  Storage(Descriptor fd, std::string name, uint64_t bytes, bool writable);

  absl::Status Reserve(const std::string& folder);
  absl::Status Transfer(bool write, uint64_t offset, std::span<std::byte> bytes) const;

  std::string name_;
  uint64_t bytes_;
  bool writable_;
  Descriptor fd_;
  Descriptor direct_fd_;  // Not valid without O_DIRECT.
};

}  // namespace libcache::replay
