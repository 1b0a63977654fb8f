// Page-sized transfer buffers in one block of memory, lent in contiguous runs.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "libcache/base/mutex.h"
#include "libcache/base/region.h"

namespace libcache::internal {

class BufferPool {
 public:
  struct Run {
    uint32_t first = 0;
    uint32_t count = 0;
  };

  BufferPool(Region memory, uint32_t page_size, uint32_t pages, const WaitRule& rule)
      : memory_(std::move(memory)),
        page_size_(page_size),
        pages_(pages),
        mutex_(rule),
        lent_(pages) {}

  // Lends `wanted` buffers, or the longest run that is free. That may be empty.
  Run Borrow(uint32_t wanted);
  void Return(Run run);

  std::span<std::byte> Bytes(Run run) const {
    return {memory_.data() + size_t{run.first} * page_size_, size_t{run.count} * page_size_};
  }
  uint32_t pages() const { return pages_; }

 private:
  const Region memory_;
  const uint32_t page_size_;
  const uint32_t pages_;

  Mutex mutex_;
  std::vector<uint8_t> lent_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace libcache::internal
