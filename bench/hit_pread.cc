// Hits in the kernel's page cache. Unlike the others, each copies its page.
#include <unistd.h>

#include <array>
#include <cstdio>
#include <stdexcept>

#include "bench/hit_workload.h"

namespace libcache::bench {
namespace {

// The file is one hole. Reading it fills the kernel's cache, and leaves no writes to disturb later
// measurements.
class KernelCachedFile {
 public:
  explicit KernelCachedFile(uint64_t pages) {
    if (file_ == nullptr || ftruncate(fileno(file_.get()), pages * kHitPageSize) != 0) {
      throw std::runtime_error("cannot create a temporary file");
    }
    fd_ = fileno(file_.get());
    for (uint64_t page = 0; page < pages; ++page) FirstByteOf(page);
  }

  uint8_t FirstByteOf(uint64_t page) const {
    std::array<uint8_t, kHitPageSize> copy;
    if (pread(fd_, copy.data(), copy.size(), page * kHitPageSize) != kHitPageSize) {
      throw std::runtime_error("pread failed");
    }
    return copy[0];
  }

 private:
  const std::unique_ptr<FILE, int (*)(FILE*)> file_{std::tmpfile(), &std::fclose};
  int fd_ = -1;
};

const bool kPreadHitsRegistered = [] {
  RegisterHits("Hit", "pread", [](uint64_t resident) -> HitLoop {
    return [&file = Kept<KernelCachedFile>("pread", resident)](std::span<const uint64_t> pages) {
      uint64_t sum = 0;
      for (const uint64_t page : pages) sum += file.FirstByteOf(page);
      return sum;
    };
  });
  return true;
}();

}  // namespace
}  // namespace libcache::bench
