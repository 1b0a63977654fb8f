#include "libcache/io/buffer_pool.h"

#include <algorithm>
#include <cstring>

namespace libcache::internal {

BufferPool::Run BufferPool::Borrow(uint32_t wanted) {
  const MutexLock lock(mutex_);
  uint8_t* const lent = lent_.data();
  const auto find = [lent](uint8_t value, uint32_t from, uint32_t end) -> uint32_t {
    const auto* found = static_cast<uint8_t*>(std::memchr(lent + from, value, end - from));
    return found != nullptr ? found - lent : end;
  };
  // First fit keeps reusing the same few buffers, which stay in the processor's cache and TLB.
  Run best;
  for (uint32_t first = find(0, 0, pages_); first < pages_;) {
    const uint32_t end = find(1, first, first + std::min(wanted, pages_ - first));
    if (end - first > best.count) best = {first, end - first};
    if (best.count == wanted) break;
    first = find(0, end, pages_);
  }
  std::fill_n(lent + best.first, best.count, 1);
  return best;
}

void BufferPool::Return(Run run) {
  if (run.count == 0) return;
  const MutexLock lock(mutex_);
  std::fill_n(lent_.begin() + run.first, run.count, 0);
}

}  // namespace libcache::internal
