// Large arrays, charged to a workspace.
#pragma once

#include <algorithm>
#include <cstddef>
#include <exception>
#include <new>
#include <span>
#include <type_traits>
#include <utility>

#include "absl/status/status.h"
#include "replay/store/workspace.h"

namespace libcache::replay {

// Zeroed bytes: in memory while the workspace has room, on huge pages if they are many, and
// otherwise mapped from a temporary file. Like a standard container, it throws if it gets neither.
class Region {
 public:
  explicit Region(Workspace workspace) : workspace_(std::move(workspace)) {}
  // NOLINTNEXTLINE(performance-move-constructor-init): both need a workspace to release to.
  Region(Region&& other) noexcept : workspace_(other.workspace_) { Swap(other); }
  Region& operator=(Region&& other) noexcept {
    Region(std::move(other)).Swap(*this);
    return *this;
  }
  ~Region();

  void* data() const { return data_; }
  size_t bytes() const { return bytes_; }

  // Keeps the contents, though perhaps not their address.
  void Grow(size_t bytes);

 private:
  enum class Kind { kHeap, kAnonymous, kFile };

  void Allocate(size_t bytes);
  void Swap(Region& other) noexcept;

  Workspace workspace_;
  void* data_ = nullptr;
  size_t bytes_ = 0;
  size_t charged_ = 0;
  Kind kind_ = Kind::kHeap;
};

// An array whose elements start as zero bytes.
template <typename T>
class Table {
  static_assert(std::is_trivially_copyable_v<T>);

 public:
  explicit Table(const Workspace& workspace, size_t size = 0) : region_(workspace), size_(size) {
    region_.Grow(size * sizeof(T));
  }

  size_t size() const { return size_; }
  T* data() { return static_cast<T*>(region_.data()); }
  const T* data() const { return static_cast<const T*>(region_.data()); }
  T& operator[](size_t index) { return data()[index]; }
  const T& operator[](size_t index) const { return data()[index]; }
  std::span<T> span() { return {data(), size_}; }
  std::span<const T> span() const { return {data(), size_}; }

  void Append(std::span<const T> values) {
    const size_t needed = (size_ + values.size()) * sizeof(T);
    if (needed > region_.bytes()) region_.Grow(needed + needed / 4);
    std::copy(values.begin(), values.end(), data() + size_);
    size_ += values.size();
  }

  void Zero() { std::fill_n(data(), size_, T{}); }

 private:
  Region region_;
  size_t size_;
};

// Returns what `work` returns, or the status for what it throws: tables and policies throw.
template <typename Work>
auto CatchAsStatus(const Work& work) -> decltype(work()) {
  try {
    return work();
  } catch (const std::bad_alloc&) {
    return absl::ResourceExhaustedError("out of memory");
  } catch (const std::exception& error) {
    return absl::AbortedError(error.what());
  }
}

}  // namespace libcache::replay
