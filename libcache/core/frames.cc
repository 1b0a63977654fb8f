#include "libcache/core/frames.h"

#include <algorithm>
#include <bit>
#include <thread>

#include "libcache/base/fences.h"
#include "plugins/host/status_macros.h"

namespace libcache::internal {
namespace {

// Enough that running threads rarely share one; few enough that a scan stays short.
uint32_t PinStripeCount() {
  return std::clamp(std::bit_ceil(2 * std::thread::hardware_concurrency()), 8U, 128U);
}

}  // namespace

Frames::Frames() : stripes_(PinStripeCount()), stripe_mask_(stripes_.size() - 1) {}

absl::Status Frames::Reserve(uint64_t limit) {
  ASSIGN_OR_RETURN(region_, Region::Reserve(limit * sizeof(Frame)));
  return absl::OkStatus();
}

PinCell* Frames::TakeCell(FrameId id, uint64_t key, uint32_t thread) {
  for (uint32_t choice = 0; choice < kCellChoices; ++choice) {
    PinCell& cell = stripes_[thread & stripe_mask_].cells[FirstCell(key) ^ choice];
    uint32_t seen = cell.load(std::memory_order_relaxed);
    if (seen == 0 && cell.compare_exchange_strong(seen, id + 1)) return &cell;
  }
  return nullptr;
}

bool Frames::TryPin(FrameId id, uint64_t key, uint32_t thread, PinCell*& cell) {
  cell = TakeCell(id, key, thread);
  if (cell == nullptr) return TryPinCounted(id, key, state::kWanted);
  Frame& frame = (*this)[id];
  uint64_t word = frame.state.load();
  while (state::IsReadable(word) && (word & state::kWanted) == 0 && frame.HeldAt(word, key)) {
    if ((word & state::kShared) != 0) return true;
    if (frame.state.compare_exchange_weak(word, word | state::kShared)) return true;
  }
  cell->store(0, std::memory_order_release);
  return false;
}

bool Frames::TryPinCounted(FrameId id, uint64_t key, uint64_t obstacles) {
  Frame& frame = (*this)[id];
  uint64_t word = frame.state.load();
  // The version in `word` ties the key that was read to the state that is swapped.
  while (state::IsReadable(word) && (word & obstacles) == 0 && frame.Holds(key) &&
         (word & state::kPins) != state::kPins) {
    if (frame.state.compare_exchange_weak(word, word + 1)) return true;
  }
  return false;
}

Latching Frames::TryLatch(FrameId id, uint64_t key, uint64_t brief, uint64_t tolerated) {
  Frame& frame = (*this)[id];
  uint64_t word = frame.state.load();
  do {
    const bool available = state::IsReadable(word & ~tolerated) && (word & state::kBrief) == 0;
    if (!available || !frame.Holds(key)) return Latching::kBusy;
    if ((word & state::kPins) != 0) return Latching::kPinned;
  } while (!frame.state.compare_exchange_weak(word, word | state::kLatched | brief));

  if ((word & state::kShared) != 0 && AnyCellNames(id, key)) {  // F3
    frame.state.fetch_and(~(state::kLatched | brief));
    return Latching::kPinned;
  }
  if ((word & (state::kShared | state::kWanted)) != 0) {
    frame.state.fetch_and(~(state::kShared | state::kWanted));
  }
  Fence(std::memory_order_release);  // Whoever sees the holder's stores also sees the latch (F4).
  return Latching::kGranted;
}

bool Frames::AnyCellNames(FrameId id, uint64_t key) const {
  for (const Stripe& stripe : stripes_) {
    for (uint32_t choice = 0; choice < kCellChoices; ++choice) {
      if (stripe.cells[FirstCell(key) ^ choice].load() == id + 1) return true;
    }
  }
  return false;
}

}  // namespace libcache::internal
