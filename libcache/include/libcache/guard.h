// Guards pin one page: it stays in memory, at one address, until the guard is released.
//
// A page has any number of read guards or one write guard. They behave like a reader-writer lock
// that Read, Write and Flush take too. So take several in a consistent order, and while you hold
// one:
//  - do not write to that page, nor read or flush it if yours is a write guard;
//  - do not truncate, invalidate or close its file;
//  - do not extend the file, if another thread may be cutting that page off.
// A writer that has waited for a millisecond goes before new read guards, and any waiter before new
// writers. Those are held back for under a second at a time, so a reader may pin its page again.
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

struct CacheParts;
class OpenFile;
struct Handles;

// No two pointers adjoin, or g++ would store them as a vector and then load each again.
struct PinnedPage {
  std::byte* data = nullptr;
  uint32_t size = 0;
  void* token = nullptr;  // Null if there is no pin.
  alignas(16) CacheParts* cache = nullptr;
};

void ReleaseForReading(CacheParts& cache, void* token);
void ReleaseForWriting(CacheParts& cache, void* token);
void TellOfRelease(CacheParts& cache, uint32_t cell);

template <typename Byte>
class Guard {
 public:
  Guard() = default;
  Guard(std::byte* data, uint32_t size, void* token, CacheParts* cache)
      : page_{data, size, token, cache} {}
  Guard(Guard&& other) noexcept : page_(other.Take()) {}
  Guard& operator=(Guard&& other) noexcept {
    const PinnedPage taken = other.Take();
    Release();
    page_ = taken;
    return *this;
  }
  ~Guard() { Release(); }

  // The page's bytes. The last page of a file may be short. Empty once released.
  std::span<Byte> data() const {
    return *this ? std::span<Byte>(page_.data, page_.size) : std::span<Byte>();
  }
  explicit operator bool() const { return page_.token != nullptr; }

  void Release() {
    if (page_.token == nullptr) return;
    if constexpr (!std::is_const_v<Byte>) {
      ReleaseForWriting(*page_.cache, page_.token);
    } else if (reinterpret_cast<uintptr_t>(page_.token) % 2 != 0) [[unlikely]] {
      ReleaseForReading(*page_.cache, page_.token);
    } else {
      // An even token is a cell to empty. Its top bit says that somebody waits for that.
      const uint32_t cell = static_cast<std::atomic<uint32_t>*>(page_.token)->exchange(0);
      if (cell >> 31 != 0) [[unlikely]] {
        TellOfRelease(*page_.cache, cell);
      }
    }
    page_.token = nullptr;
  }

 private:
  friend struct Handles;

  // Field by field: a copy of the whole would be read back from memory before it had been written.
  PinnedPage Take() {
    return {page_.data, page_.size, std::exchange(page_.token, nullptr), page_.cache};
  }

  PinnedPage page_;
};

}  // namespace internal

using ReadGuard = internal::Guard<const std::byte>;
// Its page is dirty, whether or not it is changed. With write-through, its release starts the
// write.
using WriteGuard = internal::Guard<std::byte>;

}  // namespace libcache
