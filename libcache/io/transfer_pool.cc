#include "libcache/io/transfer_pool.h"

#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <bit>
#include <new>
#include <utility>

#include "libcache/base/region.h"

namespace libcache::internal {

TransferPool::~TransferPool() {
  SetIdleLimit(0);
  while (last_slab_ != nullptr)
    munmap(std::exchange(last_slab_, last_slab_->earlier), sizeof(Slab));
}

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
    if (Transfer* const other = Adopt({mapping + at, bytes})) Return(*other);
  }
  return Adopt({mapping, bytes});
}

Transfer* TransferPool::Adopt(std::span<std::byte> mapping) {
  const MutexLock lock(mutex_);
  if (without_buffers_.empty()) {
    absl::StatusOr<Region> region = Region::Allocate(sizeof(Slab));
    if (!region.ok()) return munmap(mapping.data(), mapping.size()), nullptr;
    last_slab_ = new (region->Release()) Slab{last_slab_};
    for (Transfer& transfer : last_slab_->transfers) without_buffers_.PushBack(transfer);
  }
  Transfer& transfer = without_buffers_.PopFront();
  transfer.set_buffer(mapping);
  return &transfer;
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
  while (idle_bytes_ > idle_limit_.load(std::memory_order_relaxed)) {
    SizeClass& fullest = *std::ranges::max_element(by_size_bits_, {}, &SizeClass::idle_bytes);
    Transfer& oldest = fullest.idle.PopFront();
    const std::span<std::byte> buffer = oldest.buffer();
    fullest.idle_bytes -= buffer.size();
    idle_bytes_ -= buffer.size();
    without_buffers_.PushBack(oldest);
    mutex_.Unlock();
    munmap(buffer.data(), buffer.size());
    mutex_.Lock();
  }
  mutex_.Unlock();
}

}  // namespace libcache::internal
