// Finds the file that a key belongs to, without a lock.
#pragma once

#include <array>
#include <cstdint>
#include <memory>

#include "libcache/file/open_file.h"
#include "plugins/host/sharding.h"

namespace libcache::internal {

class FileIndex {
 public:
  // The key's page must have a frame, and its shard be locked.
  OpenFile& OwnerOf(uint64_t key) const {
    const uint64_t id = key >> kPageNumberBits;
    return *(*blocks_[id / kBlockSize])[id % kBlockSize];
  }

  // One thread at a time, before the file has a page.
  void Add(OpenFile& file) {
    std::unique_ptr<Block>& block = blocks_[file.id() / kBlockSize];
    if (block == nullptr) block = std::make_unique<Block>();
    (*block)[file.id() % kBlockSize] = &file;
  }

 private:
  static constexpr uint32_t kBlockSize = 1024;
  using Block = std::array<OpenFile*, kBlockSize>;

  std::array<std::unique_ptr<Block>, kMaxVolumes / kBlockSize> blocks_;
};

}  // namespace libcache::internal
