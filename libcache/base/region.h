// Address space that is reserved once and made usable in parts. Arrays in it grow without moving,
// so readers need no lock and nothing has to be reclaimed behind them.
#pragma once

#include <cstddef>
#include <utility>

#include "absl/status/statusor.h"

namespace libcache::internal {

class Region {
 public:
  static constexpr size_t kHugePage = size_t{2} << 20;

  // Aligned to a huge page. It costs no memory.
  static absl::StatusOr<Region> Reserve(size_t bytes);
  // Reserved and usable as a whole.
  static absl::StatusOr<Region> Allocate(size_t bytes);

  Region() = default;
  Region(Region&& other) noexcept { *this = std::move(other); }
  Region& operator=(Region&& other) noexcept {
    std::swap(base_, other.base_);
    std::swap(size_, other.size_);
    return *this;
  }
  ~Region();

  // Makes the first `bytes` usable. They start as zeros, and take memory when first written: in
  // huge pages where those fit whole, unless the array is `sparse`.
  absl::Status Commit(size_t bytes, bool sparse = false);
  // Gives back the memory of the whole system pages in a range, which stays readable.
  void Discard(size_t offset, size_t bytes);

  // The caller unmaps it from here on, whole or in parts.
  std::byte* Release() { return std::exchange(base_, nullptr); }

  template <typename T = std::byte>
  T* data() const {
    return reinterpret_cast<T*>(base_);
  }
  size_t size() const { return size_; }

 private:
  std::byte* base_ = nullptr;
  size_t size_ = 0;
};

size_t PhysicalMemory();
// As set by `ulimit -v`. SIZE_MAX if there is none.
size_t AddressSpaceLimit();

}  // namespace libcache::internal
