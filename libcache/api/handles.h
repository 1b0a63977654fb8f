// The way in behind the public handles.
#pragma once

#include <memory>

#include "libcache/cache.h"

namespace libcache::internal {

struct Handles {
  static const std::shared_ptr<Engine>& Of(const Cache& cache) { return cache.engine_; }
  static const std::shared_ptr<OpenFile>& Of(const File& file) { return file.file_; }
  template <typename Byte>
  static PinnedPage& Of(Guard<Byte>& guard) {
    return guard.page_;
  }

  static File Wrap(std::shared_ptr<OpenFile> file) { return File(std::move(file)); }
};

// A write's operation only reads its buffer.
inline std::span<std::byte> AsOperand(std::span<const std::byte> bytes) {
  return {const_cast<std::byte*>(bytes.data()), bytes.size()};
}

}  // namespace libcache::internal
