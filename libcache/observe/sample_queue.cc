#include "libcache/observe/sample_queue.h"

#include <algorithm>
#include <bit>
#include <cstring>
#include <thread>

#include "plugins/support/status_macros.h"

namespace libcache::internal {

bool SampleQueue::Push(const SampledAccess& sample) {
  uint64_t position = tail_.load(std::memory_order_acquire);
  do {
    if ((position & kClosed) != 0) return true;
    if (position >= limit_.load(std::memory_order_acquire)) return false;
  } while (!tail_.compare_exchange_weak(position, position + 1, std::memory_order_acquire));
  Cell& cell = CellAt(position);
  cell.access = sample.access;
  cell.time_ns = sample.time_ns;
  cell.thread = sample.thread;
  cell.prefetch = sample.prefetch;
  __builtin_prefetch(&CellAt(position + 4), /*rw=*/1);
  cell.stamp.store(StampOf(position), std::memory_order_release);
  return true;
}

absl::Status SampleQueue::Open(uint64_t bytes) {
  const uint64_t count = std::bit_floor(std::clamp<uint64_t>(bytes / sizeof(Cell), 1, 1 << 30));
  ASSIGN_OR_RETURN(cells_, Region::Allocate(count * sizeof(Cell)));
  std::memset(cells_.data(), 0, count * sizeof(Cell));  // Takes the page faults for the service.
  mask_ = count - 1;
  // Skipping a position fails the claim of a thread that saw the previous opening's limit.
  ++head_;
  limit_.store(head_ + count);
  tail_.store(head_);
  return absl::OkStatus();
}

void SampleQueue::Take(std::vector<SampledAccess>& batch, size_t most) {
  batch.clear();
  for (; batch.size() < most; ++head_) {
    const Cell& cell = CellAt(head_);
    if (cell.stamp.load(std::memory_order_acquire) != StampOf(head_)) break;
    batch.push_back({cell.access, cell.time_ns, cell.thread, cell.prefetch});
  }
  if (!batch.empty()) limit_.store(head_ + mask_ + 1, std::memory_order_release);
}

void SampleQueue::Release() {
  Close();
  for (; size() != 0; ++head_) {
    while (CellAt(head_).stamp.load() != StampOf(head_)) std::this_thread::yield();
  }
  cells_ = Region();
}

}  // namespace libcache::internal
