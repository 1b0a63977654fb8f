// Guards pin one page: it stays in memory, at one address, until the guard is released.
//
// A page has any number of read guards or one write guard. They behave like a reader-writer lock
// that Read, Write and Flush take too. So take several in a consistent order, and while you hold
// one:
//  - do not write to that page, nor read or flush it if yours is a write guard;
//  - do not truncate, invalidate or close its file;
//  - do not extend the file, if another thread may be cutting that page off.
// A guard may move between threads. Its release must have returned before its File is destroyed.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <span>
#include <type_traits>
#include <utility>

namespace libcache {
namespace internal {

class Engine;
class OpenFile;
struct Handles;

struct PinnedPage {
  OpenFile* file = nullptr;
  std::byte* data = nullptr;
  std::atomic<uint32_t>* cell = nullptr;
  uint32_t size = 0;
  uint32_t frame = 0;
};

void ReleaseForReading(const PinnedPage& page);
void ReleaseForWriting(const PinnedPage& page);

template <typename Byte>
class Guard {
 public:
  Guard() = default;
  explicit Guard(const PinnedPage& page) : page_(page) {}
  Guard(Guard&& other) noexcept : page_(std::exchange(other.page_, {})) {}
  Guard& operator=(Guard&& other) noexcept {
    const PinnedPage taken = std::exchange(other.page_, {});
    Release();
    page_ = taken;
    return *this;
  }
  ~Guard() { Release(); }

  // The page's bytes. The last page of a file may be short. Empty once released.
  std::span<Byte> data() const { return {page_.data, page_.size}; }
  explicit operator bool() const { return page_.file != nullptr; }

  void Release() {
    if (page_.file == nullptr) return;
    std::is_const_v<Byte> ? ReleaseForReading(page_) : ReleaseForWriting(page_);
    page_ = {};
  }

 private:
  friend struct Handles;

  PinnedPage page_;
};

}  // namespace internal

using ReadGuard = internal::Guard<const std::byte>;
// Releasing it marks the page dirty. With write-through, that also starts the write.
using WriteGuard = internal::Guard<std::byte>;

}  // namespace libcache
