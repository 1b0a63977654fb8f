// A frame is the place of one cached page. One atomic word per frame decides every race.
//
// Rules, which other files cite by number:
//  F1. A frame's key changes only under its shard's lock and its latch.
//  F2. The latch is exclusive. It is granted only when no reader has the frame pinned, and the
//      frame's content changes only under the latch or while it is loading.
//  F3. A reader pins by writing the frame's number into a cell of its own stripe and then reading
//      the state; a writer sets the latch and then reads the cells. Both orders are sequentially
//      consistent, so at least one sees the other. Readers thus write no shared line, at the price
//      of a scan for writers and evictors, which kShared spares them on frames that nobody pinned
//      this way. A reader that finds no free cell counts itself in the state word instead.
//  F4. Every release of the latch, and every finished load, advances the version. A reader that
//      sees the same version and no latch before and after copying has copied one state of one
//      page.
//  F5. Nothing here waits. A caller that is refused parks, holding no lock.
#pragma once

#include <array>
#include <atomic>
#include <cstdint>
#include <vector>

#include "absl/status/status.h"
#include "libcache/base/region.h"

namespace libcache::internal {

using FrameId = uint32_t;
inline constexpr FrameId kNoFrame = UINT32_MAX;

// The bits of the state word.
namespace state {
inline constexpr uint64_t kPins = (uint64_t{1} << 20) - 1;
inline constexpr int kCountShift = 20;  // The policy's count of hits.
inline constexpr uint64_t kCount = uint64_t{0xff} << kCountShift;
inline constexpr uint64_t kResident = uint64_t{1} << 28;
inline constexpr uint64_t kLoading = uint64_t{1} << 29;  // Its bytes are on their way.
inline constexpr uint64_t kLatched = uint64_t{1} << 30;
inline constexpr uint64_t kBrief = uint64_t{1} << 31;  // Held by the cache, which will let go soon.
inline constexpr uint64_t kShared = uint64_t{1} << 32;  // A cell may name this frame.
inline constexpr uint64_t kWanted = uint64_t{1} << 33;  // A writer waits for the readers to leave.
inline constexpr uint64_t kVersionOne = uint64_t{1} << 34;
inline constexpr uint64_t kVersion = ~(kVersionOne - 1);

constexpr bool IsReadable(uint64_t word) {
  return (word & (kResident | kLoading | kLatched)) == kResident;
}
constexpr uint8_t CountOf(uint64_t word) { return static_cast<uint8_t>(word >> kCountShift); }
}  // namespace state

struct Frame {
  std::atomic<uint64_t> state;
  std::atomic<uint64_t> key;

  bool Holds(uint64_t wanted) const { return key.load(std::memory_order_acquire) == wanted; }

  // Whether it held this key when its state was `word`. A frame can go from the key to another
  // and back between two loads, and then only the version tells.
  bool HeldAt(uint64_t word, uint64_t wanted) const {
    return Holds(wanted) && ((state.load(std::memory_order_relaxed) ^ word) & state::kVersion) == 0;
  }

  // Whether nobody has changed it, or is changing it, since its state was `word` (F4).
  bool UnchangedSince(uint64_t word) const {
    const uint64_t now = state.load(std::memory_order_acquire);
    return ((now ^ word) & (state::kVersion | state::kLatched)) == 0;
  }

  // Clears and sets bits, and advances the version (F4).
  void Advance(uint64_t clear, uint64_t set = 0) {
    uint64_t word = state.load(std::memory_order_relaxed);
    while (!state.compare_exchange_weak(word, ((word & ~clear) | set) + state::kVersionOne)) {
    }
  }

  void Unlatch() { Advance(state::kLatched | state::kBrief); }

  void SetCount(uint8_t count) {
    uint64_t word = state.load(std::memory_order_relaxed);
    const uint64_t bits = uint64_t{count} << state::kCountShift;
    while (!state.compare_exchange_weak(word, (word & ~state::kCount) | bits)) {
    }
  }

  // Writes nothing once the count is at its limit, so hot frames stay in every core's cache.
  void CountHit(uint64_t of_key, uint8_t limit, bool to_limit) {
    uint64_t word = state.load(std::memory_order_acquire);
    while (state::CountOf(word) < limit && (word & state::kResident) != 0 && Holds(of_key)) {
      const uint64_t gain = to_limit ? limit - state::CountOf(word) : 1;
      if (state.compare_exchange_weak(word, word + (gain << state::kCountShift))) return;
    }
  }
};

// Holds a pinned frame's number plus 1, or 0.
using PinCell = std::atomic<uint32_t>;

enum class Latching {
  kGranted,
  kPinned,  // Readers have it.
  kBusy,    // It is latched, loading or empty.
};

class Frames {
 public:
  Frames();

  absl::Status Reserve(uint64_t limit);
  absl::Status Grow(uint64_t count) { return region_.Commit(count * sizeof(Frame)); }

  Frame& operator[](FrameId id) const { return region_.data<Frame>()[id]; }

  // Pins the frame if it holds `key`, readable, and no writer waits. Pass `cell` on to Unpin.
  bool TryPin(FrameId id, uint64_t key, uint32_t thread, PinCell*& cell);

  // TryPin's usual case: the first cell is free, and the frame was pinned this way before. Returns
  // the cell and sets `word` to the state, or returns null.
  PinCell* TryPinQuickly(FrameId id, uint64_t key, uint32_t thread, uint64_t& word) {
    constexpr uint64_t kRelevant =
        state::kResident | state::kLoading | state::kLatched | state::kShared | state::kWanted;
    const Frame& frame = (*this)[id];
    PinCell& cell = stripes_[thread & stripe_mask_].cells[FirstCell(key)];
    uint32_t empty = 0;
    if (!cell.compare_exchange_strong(empty, id + 1)) [[unlikely]] {
      return nullptr;
    }
    word = frame.state.load();
    if ((word & kRelevant) == (state::kResident | state::kShared) && frame.HeldAt(word, key))
        [[likely]] {
      return &cell;
    }
    cell.store(0, std::memory_order_release);
    return nullptr;
  }

  // Pins without a cell, unless the state has a bit of `obstacles`.
  bool TryPinCounted(FrameId id, uint64_t key, uint64_t obstacles = 0);

  // Returns whether a writer was waiting. That can be missed, which the janitor makes up for.
  bool Unpin(FrameId id, PinCell* cell) {
    std::atomic<uint64_t>& word = (*this)[id].state;
    if (cell == nullptr) return (word.fetch_sub(1) & state::kWanted) != 0;
    cell->store(0, std::memory_order_release);
    return (word.load(std::memory_order_relaxed) & state::kWanted) != 0;
  }

  // Latches the frame if it holds `key`. `brief` is state::kBrief or 0. A frame that is loading is
  // granted only if `tolerated` has state::kLoading.
  Latching TryLatch(FrameId id, uint64_t key, uint64_t brief, uint64_t tolerated = 0);

 private:
  static constexpr uint32_t kCellsPerStripe = 64;
  // A page has this many possible cells in a stripe, in one line, which is all that a writer reads.
  static constexpr uint32_t kCellChoices = 4;

  struct alignas(128) Stripe {
    std::array<PinCell, kCellsPerStripe> cells = {};
  };

  // Chosen by key, so that its address does not wait for the look-up's cache miss.
  static uint32_t FirstCell(uint64_t key) { return (key * 0x9e3779b97f4a7c15) >> 58; }

  PinCell* TakeCell(FrameId id, uint64_t key, uint32_t thread);
  bool AnyCellNames(FrameId id, uint64_t key) const;

  Region region_;
  std::vector<Stripe> stripes_;
  uint32_t stripe_mask_;
};

}  // namespace libcache::internal
