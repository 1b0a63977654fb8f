#include "replay/store/table.h"

#include <sys/mman.h>

#include <cstdlib>
#include <cstring>
#include <stdexcept>
#include <string>

namespace libcache::replay {
namespace {

constexpr size_t kLargestHeapRegion = 128 << 10;
constexpr size_t kHugePageBytes = 2 << 20;

// The kernel aligns a mapping to huge pages if it is a whole number of them.
size_t RoundedForMapping(size_t bytes) {
  const size_t unit = bytes >= kHugePageBytes ? kHugePageBytes : 1;
  return (bytes + unit - 1) / unit * unit;
}

void* MapSpillFile(size_t bytes) {
  const auto file = SpillFile::Create();
  const absl::StatusOr<void*> address = file.ok() ? (*file)->Map(bytes) : file.status();
  if (!address.ok()) throw std::runtime_error(std::string(address.status().message()));
  return *address;
}

}  // namespace

Region::~Region() {
  workspace_.Release(charged_);
  if (kind_ == Kind::kHeap) {
    std::free(data_);
  } else {
    munmap(data_, bytes_);
  }
}

void Region::Grow(size_t bytes) {
  if (bytes <= bytes_) return;
  bytes = RoundedForMapping(bytes);
  if (kind_ == Kind::kAnonymous && workspace_.TryReserve(bytes - bytes_)) {
    // Remapping never holds two copies.
    charged_ += bytes - bytes_;
    void* moved = mremap(data_, bytes_, bytes, MREMAP_MAYMOVE);
    if (moved == MAP_FAILED) throw std::bad_alloc();
    data_ = moved;
    bytes_ = bytes;
    return;
  }
  Region larger(workspace_);
  larger.Allocate(bytes);
  if (bytes_ != 0) std::memcpy(larger.data_, data_, bytes_);
  Swap(larger);
}

void Region::Allocate(size_t bytes) {
  if (workspace_.TryReserve(bytes)) charged_ = bytes;
  if (bytes <= kLargestHeapRegion) {
    data_ = std::calloc(bytes, 1);
    if (data_ == nullptr) throw std::bad_alloc();
  } else if (charged_ == 0) {
    data_ = MapSpillFile(bytes);
    kind_ = Kind::kFile;
  } else {
    void* address =
        mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (address == MAP_FAILED) throw std::bad_alloc();
    madvise(address, bytes, MADV_HUGEPAGE);
    data_ = address;
    kind_ = Kind::kAnonymous;
  }
  bytes_ = bytes;
}

void Region::Swap(Region& other) noexcept {
  std::swap(workspace_, other.workspace_);
  std::swap(data_, other.data_);
  std::swap(bytes_, other.bytes_);
  std::swap(charged_, other.charged_);
  std::swap(kind_, other.kind_);
}

}  // namespace libcache::replay
