#include "tests/libcache/explorer/runtime/memory.h"

#include <sys/mman.h>

#include <algorithm>
#include <array>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <new>
#include <span>
#include <vector>

#include "tests/libcache/explorer/runtime/next.h"
#include "tests/libcache/explorer/runtime/scheduler.h"

// The linker's bounds of the program's writable globals.
extern "C" std::byte __data_start[], _end[];

namespace libcache::explorer {
namespace {

// The arena, in ascending order. `kDeletedMap` has a byte for each granule of the heap.
constexpr uintptr_t kStacks = uintptr_t{0x20} << 40;
constexpr uintptr_t kDeletedMap = kStacks + (uintptr_t{1} << 30);
constexpr uintptr_t kHeap = kDeletedMap + (uintptr_t{1} << 30);
constexpr uintptr_t kMappings = kHeap + (uintptr_t{1} << 30);
constexpr uintptr_t kArenaEnd = kMappings + (uintptr_t{1} << 40);

constexpr size_t kGranule = 16;
constexpr size_t kSystemPage = 4096;
// New and deleted blocks start with this much garbage.
constexpr size_t kPoisonedBytes = 1024;
// Above this, faulting the touched pages in again is cheaper than clearing all of them.
constexpr size_t kMostBytesToClear = size_t{128} << 10;

// Being globals, these are reset with the rest.
bool in_schedule_memory = false;
uintptr_t heap_top = kHeap;
uintptr_t mappings_top = kMappings;
std::array<std::span<std::byte>, 256> committed;
size_t committed_count = 0;

std::byte* At(uintptr_t address) {
  return reinterpret_cast<std::byte*>(address);  // NOLINT(performance-no-int-to-ptr)
}

uintptr_t AlignUp(uintptr_t value, size_t unit) { return (value + unit - 1) / unit * unit; }

bool Within(const void* address, uintptr_t first, uintptr_t end) {
  return reinterpret_cast<uintptr_t>(address) - first < end - first;
}

std::byte* DeletedFlag(const void* address) {
  return At(kDeletedMap + (reinterpret_cast<uintptr_t>(address) - kHeap) / kGranule);
}

void MapArena() {
  constexpr int kFlags = MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE | MAP_FIXED_NOREPLACE;
  if (mmap(At(kStacks), kArenaEnd - kStacks, PROT_READ | PROT_WRITE, kFlags, -1, 0) !=
      At(kStacks)) {
    std::perror("cannot map the explorer's arena");
    std::abort();
  }
  madvise(At(kStacks), kArenaEnd - kStacks, MADV_NOHUGEPAGE);
}

std::vector<std::byte>& SavedGlobals() {
  static auto* const saved = new std::vector<std::byte>(_end - __data_start);
  return *saved;
}

// A block's size is in the granule before it.
void* Allocate(size_t bytes, size_t alignment) {
  if (!in_schedule_memory) {
    void* block = std::aligned_alloc(alignment, AlignUp(std::max<size_t>(bytes, 1), alignment));
    return block != nullptr ? block : throw std::bad_alloc();
  }
  const uintptr_t block = AlignUp(heap_top + kGranule, alignment);
  if (bytes >= kMappings - kSystemPage - block) throw std::bad_alloc();
  const size_t size = AlignUp(std::max<size_t>(bytes, 1), kGranule);
  heap_top = block + size;
  std::memcpy(At(block - kGranule), &size, sizeof size);
  return std::memset(At(block), 0xcd, std::min(size, kPoisonedBytes));
}

void Deallocate(void* block) {
  if (!Within(block, kHeap, kMappings)) return std::free(block);
  if (IsDeleted(block)) Fail("memory was deleted twice");
  size_t size = 0;
  std::memcpy(&size, static_cast<std::byte*>(block) - kGranule, sizeof size);
  std::memset(block, 0xdd, std::min(size, kPoisonedBytes));
  std::memset(DeletedFlag(block), 1, size / kGranule);
}

}  // namespace

std::byte* AllocateStack(size_t bytes) {
  static uintptr_t top = (MapArena(), kStacks);
  mprotect(At(top), kSystemPage, PROT_NONE);
  std::byte* const stack = At(top + kSystemPage);
  top += kSystemPage + AlignUp(bytes, kSystemPage);
  return stack;
}

void EnterScheduleMemory() {
  std::vector<std::byte>& saved = SavedGlobals();
  std::memcpy(saved.data(), __data_start, saved.size());
  in_schedule_memory = true;
}

void LeaveScheduleMemory() { in_schedule_memory = false; }

void ResetScheduleMemory() {
  std::memset(At(kDeletedMap), 0, (heap_top - kHeap) / kGranule);
  for (const auto range : std::span(committed).first(committed_count)) {
    ZeroMapping(range.data(), range.size());
  }
  const std::vector<std::byte>& saved = SavedGlobals();
  std::memcpy(__data_start, saved.data(), saved.size());
}

bool IsDeleted(const void* address) {
  return Within(address, kHeap, kMappings) && *DeletedFlag(address) != std::byte{0};
}

void* ReserveMapping(size_t bytes) {
  if (bytes > kArenaEnd - mappings_top) return nullptr;
  std::byte* const mapping = At(mappings_top);
  mappings_top += AlignUp(bytes, kSystemPage);
  return mapping;
}

void CommitMapping(void* address, size_t bytes) {
  if (committed_count == committed.size()) Fail("too many mappings for the explorer");
  committed[committed_count++] = {static_cast<std::byte*>(address), bytes};
}

void ZeroMapping(void* address, size_t bytes) {
  if (bytes <= kMostBytesToClear) {
    std::memset(address, 0, AlignUp(bytes, kSystemPage));
  } else {
    LIBCACHE_NEXT(madvise)(address, bytes, MADV_DONTNEED);
  }
}

bool IsMapping(const void* address) { return Within(address, kMappings, kArenaEnd); }

}  // namespace libcache::explorer

// The array and nothrow forms call these.
void* operator new(size_t bytes) {
  return libcache::explorer::Allocate(bytes, libcache::explorer::kGranule);
}
void* operator new(size_t bytes, std::align_val_t alignment) {
  return libcache::explorer::Allocate(
      bytes, std::max(static_cast<size_t>(alignment), libcache::explorer::kGranule));
}
void operator delete(void* block) noexcept { libcache::explorer::Deallocate(block); }
void operator delete(void* block, size_t) noexcept { libcache::explorer::Deallocate(block); }
void operator delete(void* block, std::align_val_t) noexcept {
  libcache::explorer::Deallocate(block);
}
void operator delete(void* block, size_t, std::align_val_t) noexcept {
  libcache::explorer::Deallocate(block);
}
