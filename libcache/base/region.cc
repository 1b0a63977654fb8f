#include "libcache/base/region.h"

#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <cerrno>
#include <cstdint>

#include "absl/strings/str_cat.h"
#include "libcache/base/errors.h"
#include "plugins/support/status_macros.h"

namespace libcache::internal {
namespace {

size_t SystemPage() { return static_cast<size_t>(sysconf(_SC_PAGESIZE)); }

size_t RoundUpTo(size_t value, size_t unit) { return (value + unit - 1) / unit * unit; }

}  // namespace

absl::StatusOr<Region> Region::Reserve(size_t bytes) {
  const size_t size = RoundUpTo(bytes, SystemPage());
  void* mapping = mmap(nullptr, size + kHugePage, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (mapping == MAP_FAILED) {  // NOLINT(performance-no-int-to-ptr)
    return SystemError(errno, absl::StrCat("cannot reserve ", bytes, " bytes of address space"));
  }
  const size_t slack = -reinterpret_cast<uintptr_t>(mapping) % kHugePage;
  Region region;
  region.base_ = static_cast<std::byte*>(mapping) + slack;
  region.size_ = size;
  if (slack != 0) munmap(mapping, slack);
  munmap(region.base_ + size, kHugePage - slack);
  return region;
}

absl::StatusOr<Region> Region::Allocate(size_t bytes) {
  ASSIGN_OR_RETURN(Region region, Reserve(bytes));
  RETURN_IF_ERROR(region.Commit(bytes));
  return region;
}

Region::~Region() {
  if (base_ != nullptr) munmap(base_, size_);
}

absl::Status Region::Commit(size_t bytes, bool sparse) {
  const size_t length = RoundUpTo(bytes, SystemPage());
  if (length > size_ || mprotect(base_, length, PROT_READ | PROT_WRITE) != 0) {
    return SystemError(ENOMEM, absl::StrCat("cannot allocate ", bytes, " bytes"));
  }
  // Only advice: a kernel without huge pages refuses it.
  madvise(base_, length, sparse ? MADV_NOHUGEPAGE : MADV_HUGEPAGE);
  return absl::OkStatus();
}

void Region::Discard(size_t offset, size_t bytes) {
  const size_t first = RoundUpTo(offset, SystemPage());
  const size_t end = (offset + bytes) / SystemPage() * SystemPage();
  if (first < end) madvise(base_ + first, end - first, MADV_DONTNEED);
}

size_t PhysicalMemory() { return static_cast<size_t>(sysconf(_SC_PHYS_PAGES)) * SystemPage(); }

size_t AddressSpaceLimit() {
  rlimit limit = {};
  return getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY ? limit.rlim_cur
                                                                              : SIZE_MAX;
}

}  // namespace libcache::internal
