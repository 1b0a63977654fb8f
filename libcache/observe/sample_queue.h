// A bounded queue that carries sampled accesses from the service's threads to one background
// thread, in the order that they were made. A full queue refuses; it never makes anyone wait.
#pragma once

#include <atomic>
#include <cstdint>
#include <vector>

#include "absl/status/status.h"
#include "libcache/base/region.h"
#include "libcache/policy.h"

namespace libcache::internal {

struct SampledAccess {
  Access access;
  uint64_t time_ns;
  uint16_t thread;
  bool prefetch;  // Neither a hit nor a miss.
};

// A thread claims a position by advancing `tail_`, and touches the cells only while it has a claim.
// So once a closed queue has been emptied its memory can go, whoever is about to call Push.
class SampleQueue {
 public:
  static constexpr size_t kBytesPerSample = 32;

  // From any thread. Returns false if the queue is full; a closed one just ignores the call.
  bool Push(const SampledAccess& sample);
  // Likewise. What was pushed before can still be taken.
  void Close() { tail_.fetch_or(kClosed); }

  // The rest is for one thread at a time.
  absl::Status Open(uint64_t bytes);
  // Replaces the contents of `batch` with up to `most` samples.
  void Take(std::vector<SampledAccess>& batch, size_t most);
  // A claimed position counts even if its sample cannot be taken yet.
  uint64_t size() const { return (tail_.load() & ~kClosed) - head_; }
  // Closes, and discards what has not been taken.
  void Release();

 private:
  static constexpr uint64_t kClosed = uint64_t{1} << 63;

  struct Cell {
    Access access;
    uint64_t time_ns;
    uint16_t thread;
    bool prefetch;
    std::atomic<uint32_t> stamp;  // StampOf the position that was last written here.
  };
  static_assert(sizeof(Cell) == kBytesPerSample);

  // Never 0, and different from one lap to the next.
  static uint32_t StampOf(uint64_t position) { return position | uint32_t{1} << 31; }
  Cell& CellAt(uint64_t position) const { return cells_.data<Cell>()[position & mask_]; }

  alignas(64) std::atomic<uint64_t> tail_ = kClosed;  // It never goes back, even when reopened.
  std::atomic<uint64_t> limit_ = 0;                   // Positions from here on are still in use.
  Region cells_;
  uint64_t mask_ = 0;
  alignas(64) uint64_t head_ = 0;
};

}  // namespace libcache::internal
