#include "libcache/directory/frames.h"

#include "plugins/support/status_macros.h"

namespace libcache::internal {

absl::Status Frames::Reserve(uint64_t limit) {
  ASSIGN_OR_RETURN(region_, Region::Reserve(BytesUpTo(limit)));
  RETURN_IF_ERROR(Grow(0));
  for (PinCell& cell : *region_.data<Stripe>()) cell.frame.store(UINT32_MAX);
  return absl::OkStatus();
}

uint64_t Frames::HitsInCells() const {
  uint64_t hits = 0;
  for (const Stripe& stripe : stripes()) {
    for (const PinCell& cell : stripe) hits += cell.hits.load(std::memory_order_relaxed);
  }
  return hits;
}

bool Frames::ShutOutCells(FrameId id, bool watch) {
  for (Stripe& stripe : stripes()) {
    std::atomic<uint32_t>& cell = stripe[id % kCellsPerStripe].frame;
    for (uint32_t seen = cell.load(); (seen & ~PinCell::kWatched) == id;) {
      if (!watch || cell.compare_exchange_weak(seen, id | PinCell::kWatched)) return false;
    }
  }
  (*this)[id].state.fetch_and(~state::kShared);
  return true;
}

}  // namespace libcache::internal
