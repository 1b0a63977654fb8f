// The way in behind the public handles.
#pragma once

#include <memory>

#include "libcache/cache.h"

namespace libcache::internal {

struct Handles {
  static const std::shared_ptr<CacheParts>& Of(const Cache& cache) { return cache.parts_; }
  static const std::shared_ptr<OpenFile>& Of(const File& file) { return file.file_; }
  static CacheParts& CacheOf(const File& file) { return *file.cache_; }
  template <typename Byte>
  static PinnedPage& Of(Guard<Byte>& guard) {
    return guard.page_;
  }

  static File Wrap(std::shared_ptr<CacheParts> cache, std::shared_ptr<OpenFile> file) {
    return {std::move(cache), std::move(file)};
  }
};

// A write's request only reads its buffer.
inline std::byte* AsOperand(std::span<const std::byte> bytes) {
  return const_cast<std::byte*>(bytes.data());
}

// Gives up a pointer without running any destructor: for what a child of fork() has inherited.
template <typename Pointer>
void Leak(Pointer& pointer) {
  alignas(Pointer) std::byte never_destroyed[sizeof(Pointer)];
  new (never_destroyed) Pointer(std::move(pointer));
}

}  // namespace libcache::internal
