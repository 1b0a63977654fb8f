// A backing store of your own, for data that is not a local file.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "absl/status/statusor.h"

namespace libcache {

// Bytes with the semantics of a file. Calls come from several threads at once, with no lock held,
// and may block; they must not throw, or call the cache that they serve. No write overlaps another
// read or write in flight. Once File::Close has succeeded, the cache has let go of the store.
class Store {
 public:
  virtual ~Store() = default;

  // Both return the bytes moved. The cache asks again for the rest of a short transfer, and repeats
  // a call that fails with Unavailable after growing pauses, for about two seconds.
  // Read returns 0 only at the end.
  virtual absl::StatusOr<size_t> Read(uint64_t offset, std::span<std::byte> out) = 0;
  virtual absl::StatusOr<size_t> Write(uint64_t offset, std::span<const std::byte> bytes) = 0;
  // Makes every finished Write and Truncate durable.
  virtual absl::Status Sync() = 0;
  virtual absl::StatusOr<uint64_t> Size() = 0;
  virtual absl::Status Truncate(uint64_t size) = 0;
  // If true, as for a block device, the cache refuses to truncate it or write past its end.
  virtual bool HasFixedSize() const { return false; }
};

}  // namespace libcache
