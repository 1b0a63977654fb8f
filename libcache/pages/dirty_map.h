// One bit per frame: its bytes are newer than any staged or stored copy.
//
// A writer sets the bit before it unlatches. It is cleared under the shard's lock, with writers
// shut out, and only after the bytes were staged: so a flush that scans the bits and then waits for
// the staging area misses nothing.
#pragma once

#include <atomic>
#include <bit>
#include <cstdint>

#include "absl/status/status.h"
#include "libcache/base/region.h"
#include "libcache/core/frames.h"
#include "plugins/host/status_macros.h"

namespace libcache::internal {

class DirtyMap {
 public:
  absl::Status Reserve(uint64_t frames) {
    ASSIGN_OR_RETURN(region_, Region::Reserve(BytesFor(frames)));
    return absl::OkStatus();
  }
  absl::Status Grow(uint64_t frames) { return region_.Commit(BytesFor(frames)); }

  bool Test(FrameId frame) const { return (WordOf(frame).load() & BitOf(frame)) != 0; }

  // Returns the new count, or 0 if the frame was dirty already.
  uint64_t Set(FrameId frame) {
    if (Test(frame) || (WordOf(frame).fetch_or(BitOf(frame)) & BitOf(frame)) != 0) return 0;
    return count_.fetch_add(1) + 1;
  }

  void Clear(FrameId frame) {
    if ((WordOf(frame).fetch_and(~BitOf(frame)) & BitOf(frame)) != 0) count_.fetch_sub(1);
  }

  uint64_t count() const { return count_.load(std::memory_order_relaxed); }

  // The first dirty frame from `from` on and below `end`, or kNoFrame.
  FrameId Next(uint64_t from, uint64_t end) const {
    for (; from < end; from = (from | 63) + 1) {
      const uint64_t bits = WordOf(from).load() >> (from % 64);
      if (bits == 0) continue;
      const uint64_t found = from + std::countr_zero(bits);
      return found < end ? found : kNoFrame;
    }
    return kNoFrame;
  }

 private:
  static uint64_t BytesFor(uint64_t frames) { return (frames + 63) / 64 * 8; }
  static uint64_t BitOf(FrameId frame) { return uint64_t{1} << (frame % 64); }
  std::atomic<uint64_t>& WordOf(FrameId frame) const {
    return region_.data<std::atomic<uint64_t>>()[frame / 64];
  }

  Region region_;
  alignas(64) std::atomic<uint64_t> count_ = 0;
};

}  // namespace libcache::internal
