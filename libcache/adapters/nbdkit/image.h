// What a disk needs of its file or block device that the cache does not offer.
#pragma once

#include <cstdint>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "libcache/cache.h"
#include "plugins/support/descriptor.h"

namespace libcache::nbdkit {

struct Zeroing {
  bool may_deallocate = false;
  bool only_if_fast = false;
};

class Image {
 public:
  // Bytes that are all data, or all a hole.
  struct Run {
    uint64_t length = 0;
    bool hole = false;
  };

  // Opens it read-only if it cannot be written.
  static absl::StatusOr<std::unique_ptr<Image>> Open(const std::string& path);

  Image(int fd, bool writable, bool block_device)
      : fd_(fd), writable_(writable), block_device_(block_device) {}

  bool writable() const { return writable_; }

  // Keeps other servers' caches off the image, unless all of them only read.
  absl::Status Claim(bool for_writing) const;

  // Zeroes a range without writing to it. Unimplemented if the image cannot.
  absl::Status Zero(Range range, Zeroing how) const;

  // The run that starts at `offset`, up to `end` at most.
  Run RunAt(uint64_t offset, uint64_t end) const;

 private:
  absl::Status Allocate(int mode, Range range) const;

  const Descriptor fd_;
  const bool writable_;
  const bool block_device_;
};

}  // namespace libcache::nbdkit
