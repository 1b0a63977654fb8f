// Inside a schedule, anonymous mappings come from the schedule's memory. None is ever protected.
#include <sys/mman.h>

#include <cerrno>

#include "tests/libcache/explorer/runtime/memory.h"
#include "tests/libcache/explorer/runtime/next.h"
#include "tests/libcache/explorer/runtime/scheduler.h"

namespace libcache::explorer {

extern "C" {

void* mmap(void* address, size_t bytes, int protection, int flags, int fd, off_t offset) noexcept {
  if (!InSchedule()) return LIBCACHE_NEXT(mmap)(address, bytes, protection, flags, fd, offset);
  if ((flags & MAP_ANONYMOUS) == 0) Fail("the explorer cannot map files");
  if ((flags & MAP_FIXED) != 0) {
    ZeroMapping(address, bytes);
  } else if (address = ReserveMapping(bytes); address == nullptr) {
    errno = ENOMEM;
    return MAP_FAILED;  // NOLINT(performance-no-int-to-ptr)
  }
  mprotect(address, bytes, protection);
  return address;
}

int mprotect(void* address, size_t bytes, int protection) noexcept {
  if (!IsMapping(address)) return LIBCACHE_NEXT(mprotect)(address, bytes, protection);
  if ((protection & PROT_WRITE) != 0) CommitMapping(address, bytes);
  return 0;
}

int madvise(void* address, size_t bytes, int advice) noexcept {
  if (!IsMapping(address)) return LIBCACHE_NEXT(madvise)(address, bytes, advice);
  if (advice == MADV_DONTNEED) ZeroMapping(address, bytes);
  return 0;
}

int munmap(void* address, size_t bytes) noexcept {
  return IsMapping(address) ? 0 : LIBCACHE_NEXT(munmap)(address, bytes);
}

}  // extern "C"

}  // namespace libcache::explorer
