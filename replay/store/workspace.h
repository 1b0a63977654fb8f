// The memory that work on a trace may use, and the temporary files that take the rest.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <string>

#include "absl/status/statusor.h"
#include "plugins/support/descriptor.h"

namespace libcache::replay {

// The memory that this process may have, in bytes.
uint64_t UsableMemory();

// A budget in bytes. Copies share it, and any thread may use it.
class Workspace {
 public:
  // With 0, the limit is half of the memory that this process may have.
  explicit Workspace(uint64_t limit = 0);

  uint64_t limit() const { return limit_; }
  uint64_t available() const;

  bool TryReserve(uint64_t bytes) const;
  void Release(uint64_t bytes) const { *used_ -= bytes; }

 private:
  uint64_t limit_;
  std::shared_ptr<std::atomic<uint64_t>> used_;
};

// A file in $TMPDIR that has no name, so it disappears however the process ends.
class SpillFile {
 public:
  static absl::StatusOr<std::unique_ptr<SpillFile>> Create();

  absl::Status Read(uint64_t offset, std::span<std::byte> bytes) const;
  absl::Status Write(uint64_t offset, std::span<const std::byte> bytes);
  // Maps `bytes` of zeros, with their disk space reserved. The mapping outlives this object.
  absl::StatusOr<void*> Map(size_t bytes);

 private:
  explicit SpillFile(std::string folder) : folder_(std::move(folder)) {}
  absl::Status Failure(const char* action, int error) const;

  std::string folder_;
  Descriptor fd_;
};

}  // namespace libcache::replay
