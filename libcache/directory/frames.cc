#include "libcache/directory/frames.h"

#include <span>

#include "plugins/support/status_macros.h"

namespace libcache::internal {

Frames::Frames() : stripes_(1 + StripeCount()) {
  for (PinCell& cell : stripes_[0]) cell.frame.store(UINT32_MAX, std::memory_order_relaxed);
}

absl::Status Frames::Reserve(uint64_t limit) {
  ASSIGN_OR_RETURN(region_, Region::Reserve((limit + 1) * sizeof(Frame)));
  return Grow(0);
}

uint64_t Frames::HitsInCells() const {
  uint64_t hits = 0;
  for (const Stripe& stripe : std::span(stripes_).subspan(1)) {
    for (const PinCell& cell : stripe) hits += cell.hits.load(std::memory_order_relaxed);
  }
  return hits;
}

bool Frames::ShutOutCells(FrameId id, bool watch) {
  for (Stripe& stripe : std::span(stripes_).subspan(1)) {
    std::atomic<uint32_t>& cell = stripe[id % kCellsPerStripe].frame;
    for (uint32_t seen = cell.load(); (seen & ~PinCell::kWatched) == id;) {
      if (!watch || cell.compare_exchange_weak(seen, id | PinCell::kWatched)) return false;
    }
  }
  (*this)[id].state.fetch_and(~state::kShared);
  return true;
}

}  // namespace libcache::internal
