// Replaces operator new with one that counts. Include it in one file of a test program.
#pragma once

#include <algorithm>
#include <atomic>
#include <cstdlib>
#include <new>

namespace libcache::test {

inline std::atomic<size_t> bytes_requested = 0;

inline void* AllocateCounted(size_t size, size_t alignment = alignof(std::max_align_t)) {
  bytes_requested += std::max<size_t>(size, 1);
  void* memory = nullptr;
  return posix_memalign(&memory, alignment, size) == 0 ? memory : nullptr;
}

inline void* OrBadAlloc(void* memory) {
  return memory != nullptr ? memory : throw std::bad_alloc();
}

size_t BytesRequestedBy(auto work) {
  const size_t before = bytes_requested;
  work();
  return bytes_requested - before;
}

}  // namespace libcache::test

void* operator new(size_t size, const std::nothrow_t& /*tag*/) noexcept {
  return libcache::test::AllocateCounted(size);
}
void* operator new(size_t size) {
  return libcache::test::OrBadAlloc(libcache::test::AllocateCounted(size));
}
void* operator new(size_t size, std::align_val_t alignment) {
  return libcache::test::OrBadAlloc(
      libcache::test::AllocateCounted(size, static_cast<size_t>(alignment)));
}

void operator delete(void* memory) noexcept { std::free(memory); }
void operator delete(void* memory, size_t /*size*/) noexcept { std::free(memory); }
void operator delete(void* memory, std::align_val_t /*alignment*/) noexcept { std::free(memory); }
void operator delete(void* memory, size_t /*size*/, std::align_val_t /*alignment*/) noexcept {
  std::free(memory);
}
