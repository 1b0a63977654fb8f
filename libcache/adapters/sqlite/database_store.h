// The store behind a database's cache. It only reads: SQLite's own VFS has made every change to the
// file before the cache hears of it (see mirror.h), so there is nothing left to write back.
#pragma once

#include <array>
#include <atomic>
#include <string>

#include "libcache/adapters/sqlite/descriptor.h"
#include "libcache/store.h"

namespace libcache::sqlite {

// The unit of direct I/O, on every common device.
struct alignas(4096) Block {
  std::array<std::byte, 4096> bytes;
};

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
  uint64_t reads() const { return reads_.load(); }
  uint64_t bytes_read() const { return bytes_read_.load(); }

 private:
  absl::StatusOr<size_t> ReadAligned(uint64_t offset, std::span<std::byte> out);

  const LockSafeDescriptor descriptor_;
  const std::string why_not_direct_;
  std::atomic<uint64_t> reads_ = 0;
  std::atomic<uint64_t> bytes_read_ = 0;
};

}  // namespace libcache::sqlite
