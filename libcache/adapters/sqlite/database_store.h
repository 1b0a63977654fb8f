// The store behind a database's cache. It only reads: SQLite's own VFS has made every change to the
// file before the cache hears of it (see mirror.h), so there is nothing left to write back.
#pragma once

#include <string>

#include "libcache/adapters/sqlite/descriptor.h"
#include "libcache/store.h"

namespace libcache::sqlite {

class DatabaseStore final : public Store {
 public:
  DatabaseStore(LockSafeDescriptor descriptor, bool direct);

  absl::StatusOr<size_t> Read(uint64_t offset, std::span<std::byte> out) override;
  absl::StatusOr<uint64_t> Size() override;

  absl::StatusOr<size_t> Write(uint64_t, std::span<const std::byte> bytes) override {
    return bytes.size();
  }
  absl::Status Sync() override { return absl::OkStatus(); }
  absl::Status Truncate(uint64_t) override { return absl::OkStatus(); }

  const LockSafeDescriptor& descriptor() const { return descriptor_; }
  // Empty if reads bypass the kernel's cache.
  const std::string& why_not_direct() const { return why_not_direct_; }

 private:
  absl::StatusOr<size_t> ReadAligned(uint64_t offset, std::span<std::byte> out);

  const LockSafeDescriptor descriptor_;
  const std::string why_not_direct_;
};

}  // namespace libcache::sqlite
