// Closing any descriptor of a file drops all of the process's POSIX locks on it, those of
// connections on other VFSes too. So a descriptor that is no longer needed is parked, to be used
// again or closed once the process has no other descriptor of its file.
#pragma once

#include <sys/types.h>

#include <mutex>
#include <optional>
#include <utility>

#include "absl/status/statusor.h"

namespace libcache::sqlite {

using Inode = std::pair<dev_t, ino_t>;

std::optional<Inode> InodeAt(const char* path);

// Protects the parked descriptors. It is for holding across a fork.
std::mutex& ParkedDescriptorsMutex();

class LockSafeDescriptor {
 public:
  static absl::StatusOr<LockSafeDescriptor> OpenForReading(const char* path);

  LockSafeDescriptor(LockSafeDescriptor&& other) noexcept
      : fd_(std::exchange(other.fd_, -1)), inode_(std::move(other.inode_)) {}
  ~LockSafeDescriptor();

  int get() const { return fd_; }
  Inode inode() const { return inode_; }

 private:
  LockSafeDescriptor(int fd, Inode inode) : fd_(fd), inode_(std::move(inode)) {}

  int fd_;
  Inode inode_;
};

}  // namespace libcache::sqlite
