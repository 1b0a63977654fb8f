// What the files of the C API share: the handles' contents, and statuses as errno.
#pragma once

#include <cstddef>
#include <new>
#include <span>

#include "libcache/base/errors.h"
#include "libcache/c.h"
#include "libcache/cache.h"

struct libcache_cache {
  libcache::Cache cache;
};

struct libcache_file {
  libcache::File file;
};

namespace libcache::internal {

// 0, or a negative errno after keeping the message for libcache_error().
int ReportToC(const absl::Status& status);

// Runs a function that returns a status. No exception may unwind into C.
template <typename Body>
int CallFromC(Body body) {
  try {
    return ReportToC(body());
  } catch (const std::bad_alloc&) {
    return ReportToC(SystemError(ENOMEM, "libcache"));
  }
}

inline Hint HintFromC(libcache_hint hint) {
  return hint == LIBCACHE_SCAN ? Hint::kScan : hint == LIBCACHE_KEEP ? Hint::kKeep : Hint::kNone;
}

inline std::span<std::byte> BytesFromC(void* data, size_t size) {
  return {static_cast<std::byte*>(data), size};
}

inline std::span<const std::byte> BytesFromC(const void* data, size_t size) {
  return {static_cast<const std::byte*>(data), size};
}

}  // namespace libcache::internal
