#include "libcache/io/transfer_pool.h"

#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <bit>
#include <cstdlib>
#include <new>

#include "libcache/base/region.h"

namespace libcache::internal {
namespace {

// Takes over the mapping.
Transfer* NewTransfer(std::byte* mapping, size_t bytes) {
  void* const memory = std::malloc(sizeof(Transfer));
  if (memory != nullptr) return new (memory) Transfer({mapping, bytes});
  munmap(mapping, bytes);
  return nullptr;
}

void DeleteTransfer(Transfer& transfer) {
  munmap(transfer.buffer().data(), transfer.buffer().size());
  std::free(&transfer);
}

}  // namespace

Transfer* TransferPool::Take(size_t bytes) {
  static const size_t kSmallest = sysconf(_SC_PAGESIZE);
  bytes = std::bit_ceil(std::max(bytes, kSmallest));
  {
    const MutexLock lock(mutex_);
    SizeClass& size = by_size_bits_[std::countr_zero(bytes)];
    // The last one used is the likeliest to be in the processor's cache.
    if (Transfer* const transfer = size.idle.last()) {
      size.idle.Remove(*transfer);
      size.idle_bytes -= bytes;
      idle_bytes_ -= bytes;
      return transfer;
    }
  }
  return Create(bytes);
}

// Direct I/O on a huge page takes a third of the processor time, so large buffers share one.
Transfer* TransferPool::Create(size_t bytes) {
  const bool large = bytes >= kLargestTransfer / 4 && idle_limit_.load() >= Region::kHugePage;
  const size_t mapped = large ? Region::kHugePage : bytes;
  absl::StatusOr<Region> region = Region::Allocate(mapped);
  if (!region.ok()) return nullptr;
  std::byte* const mapping = region->Release();
  for (size_t at = bytes; at < mapped; at += bytes) {
    if (Transfer* const other = NewTransfer(mapping + at, bytes)) Return(*other);
  }
  return NewTransfer(mapping, bytes);
}

void TransferPool::Return(Transfer& transfer) {
  mutex_.Lock();
  SizeClass& size = by_size_bits_[std::countr_zero(transfer.buffer().size())];
  size.idle.PushBack(transfer);
  size.idle_bytes += transfer.buffer().size();
  idle_bytes_ += transfer.buffer().size();
  TrimAndUnlock();
}

void TransferPool::SetIdleLimit(size_t bytes) {
  mutex_.Lock();
  idle_limit_.store(bytes);
  TrimAndUnlock();
}

// The size that has the most idle bytes gives up its oldest buffer, so no size crowds out the
// others.
void TransferPool::TrimAndUnlock() {
  TransferList surplus;
  while (idle_bytes_ > idle_limit_.load(std::memory_order_relaxed)) {
    SizeClass& fullest = *std::ranges::max_element(by_size_bits_, {}, &SizeClass::idle_bytes);
    Transfer& oldest = fullest.idle.PopFront();
    fullest.idle_bytes -= oldest.buffer().size();
    idle_bytes_ -= oldest.buffer().size();
    surplus.PushBack(oldest);
  }
  mutex_.Unlock();
  while (!surplus.empty()) DeleteTransfer(surplus.PopFront());
}

}  // namespace libcache::internal
