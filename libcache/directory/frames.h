// A frame is the place of one cached page, and the only one: a page that is evicted while it is
// dirty or in use by a device keeps its frame, and gives up just its slot in the policy. One atomic
// word per frame decides every race.
//
// Rules, which other files and assertions cite by number:
//  F1. A frame's key changes only under its shard's lock, while nobody holds the frame.
//  F2. The latch is exclusive. It is granted only while no reader has the frame pinned and no
//      writer-back is copying it. A page's bytes change only under the latch or while it is
//      loading.
//  F3. A reader pins by writing the frame's number into a cell of its own stripe and then reading
//      the state; a writer or evictor changes the state and then reads the cells. Both orders are
//      sequentially consistent, so at least one sees the other. Readers thus write no shared line,
//      at the price of a scan, which kShared spares frames that nobody pinned this way. A reader
//      whose cell is taken counts itself in the state word instead.
//  F4. Every release of the latch, and every change of key, advances the version. A reader that
//      sees the same version, no latch and no eviction before and after copying has copied one
//      state of one page.
//  F5. A watched frame is pinned or latched only under its shard's lock, and whoever lets go of it
//      then takes that lock to tell. So nothing here waits, and no wake-up is lost.
#pragma once

#include <array>
#include <atomic>
#include <cstdint>
#include <span>

#include "absl/status/status.h"
#include "libcache/base/fences.h"
#include "libcache/base/region.h"
#include "libcache/base/threads.h"
#include "libcache/policy.h"

namespace libcache::internal {

// Frame 0 never holds a page, so zeroed memory names no frame.
using FrameId = uint32_t;
inline constexpr FrameId kNoFrame = 0;

// The bits of the state word.
namespace state {
inline constexpr uint64_t kCount = 0xff;    // The policy's count of hits.
inline constexpr uint64_t kValid = 1 << 8;  // It has the page's bytes.
inline constexpr uint64_t kLoading = 1
                                     << 9;  // They are being read. With neither, nobody has begun.
inline constexpr uint64_t kLatched = 1 << 10;
inline constexpr uint64_t kGuarded = 1 << 11;  // The latch is a caller's write guard.
inline constexpr uint64_t kCopying = 1 << 12;  // Its bytes are being read for a write.
inline constexpr uint64_t kShared = 1 << 13;   // A cell may name this frame.
// These change only under the shard's lock.
inline constexpr uint64_t kWatched = 1 << 14;    // It is evicted, deferred or waited for (F5).
inline constexpr uint64_t kEvicted = 1 << 15;    // It has no slot.
inline constexpr uint64_t kDirty = 1 << 16;      // Set before the change, and cleared by a copy.
inline constexpr uint64_t kRequested = 1 << 17;  // Somebody wants the dirty bytes written now.
inline constexpr uint64_t kDeferred = 1 << 18;   // They will be, once the latch is released.
inline constexpr uint64_t kWriting = 1 << 19;    // A copy is on its way to the store.
inline constexpr uint64_t kFailed = 1 << 20;     // The last copy did not get there.

inline constexpr uint64_t kOnePin = 1 << 21;
inline constexpr uint64_t kVersionOne = uint64_t{1} << 38;
inline constexpr uint64_t kPins = kVersionOne - kOnePin;
inline constexpr uint64_t kVersion = ~(kVersionOne - 1);

// What keeps an evicted page in its frame.
inline constexpr uint64_t kInUse = kLoading | kLatched | kDirty | kWriting;

constexpr bool IsReadable(uint64_t word) { return (word & (kValid | kLatched)) == kValid; }
constexpr bool IsEmpty(uint64_t word) { return (word & (kValid | kLoading)) == 0; }
constexpr uint8_t CountOf(uint64_t word) { return static_cast<uint8_t>(word); }
}  // namespace state

struct alignas(32) Frame {
  std::atomic<uint64_t> state;
  std::atomic<uint64_t> key;
  std::atomic<FrameId> next_in_bucket;
  // Under the shard's lock.
  Slot slot;
  FrameId previous_in_file;
  FrameId next_in_file;

  bool Holds(uint64_t wanted) const { return key.load(std::memory_order_acquire) == wanted; }

  // Whether nobody has changed it, or is changing it, since its state was `word` (F4).
  bool UnchangedSince(uint64_t word) const {
    const uint64_t now = state.load(std::memory_order_acquire);
    return ((now ^ word) & (state::kVersion | state::kLatched | state::kEvicted)) == 0;
  }

  // Clears and sets bits, and returns the state before.
  uint64_t Change(uint64_t clear, uint64_t set) {
    uint64_t word = state.load(std::memory_order_relaxed);
    while (!state.compare_exchange_weak(word, (word & ~clear) | set)) {
    }
    return word;
  }

  // These two succeed if it holds the key, can be had, and has no bit of `obstacles`. The version
  // ties the key that they read to the state that they swap.
  bool TryPinCounted(uint64_t wanted, uint64_t obstacles) {
    uint64_t word = state.load();
    while (state::IsReadable(word) && (word & obstacles) == 0 && Holds(wanted) &&
           (word & state::kPins) != state::kPins) {
      if (state.compare_exchange_weak(word, word + state::kOnePin)) return true;
    }
    return false;
  }
  // It must also have every bit of `needed`. Returns the state before, or 0. If that has kShared,
  // the latch is good only once Frames::ShutOutCells has agreed.
  uint64_t TryLatch(uint64_t wanted, uint64_t held, uint64_t needed, uint64_t obstacles) {
    const uint64_t relevant = state::kValid | state::kLatched | state::kCopying | state::kPins;
    uint64_t word = state.load();
    while ((word & (relevant | needed | obstacles)) == (state::kValid | needed) && Holds(wanted))
      [[likely]] {
        if (state.compare_exchange_strong(word, word | held)) [[likely]] {
          Fence(
              std::memory_order_release);  // Whoever sees the holder's stores sees the latch (F4).
          return word;
        }
      }
    return 0;
  }

  // Returns the state before. `held` is kLatched, with kGuarded for a guard.
  uint64_t Unlatch(uint64_t held) { return state.fetch_add(state::kVersionOne - held); }

  // For a frame that is evicted or new, and that nobody holds (F1).
  void Reset(uint64_t new_key, uint64_t bits) {
    const uint64_t version = (state.load(std::memory_order_relaxed) & state::kVersion);
    key.store(new_key, std::memory_order_release);
    state.store((version + state::kVersionOne) | bits, std::memory_order_release);
    Fence(std::memory_order_release);  // Whoever sees the new bytes also sees the version (F4).
  }
};

// The holder of a cell alone writes its count, which spares a pinned hit an atomic addition.
struct alignas(sizeof(Frame)) PinCell {
  static constexpr uint32_t kWatched = uint32_t{1} << 31;

  std::atomic<uint32_t> frame;  // Or kNoFrame. A waiter adds kWatched.
  std::atomic<uint64_t> hits;

  bool TryTake(FrameId id) {
    uint32_t empty = kNoFrame;
    return frame.compare_exchange_strong(empty, id);
  }
  void CountHit() {
    hits.store(hits.load(std::memory_order_relaxed) + 1, std::memory_order_relaxed);
  }
};

class Frames {
 public:
  absl::Status Reserve(uint64_t limit);
  // Makes the frames up to number `last` exist.
  absl::Status Grow(uint64_t last) { return region_.Commit(BytesUpTo(last)); }

  Frame& operator[](FrameId id) const { return first_frame()[id]; }
  FrameId IdOf(const Frame& frame) const { return &frame - first_frame(); }

  // Always taken in stripe 0. A frame that has been put in its cell is pinned if its state, read
  // afterwards, is readable, shared and not watched.
  static PinCell& CellOf(Frame& frame, uint64_t id, uint64_t stripe) {
    const uint64_t back = kStripesBytes + id * sizeof(Frame) / sizeof(Stripe) * sizeof(Stripe);
    return *reinterpret_cast<PinCell*>(reinterpret_cast<std::byte*>(&frame) - back +
                                       stripe * sizeof(Stripe));
  }
  uint64_t HitsInCells() const;

  // For a frame that is latched or watched. Clears kShared unless a cell names it (F3). If one does
  // and `watch` is set, its holder will tell of its release (F5).
  bool ShutOutCells(FrameId id, bool watch);

 private:
  static constexpr uint32_t kCellsPerStripe = 32;

  struct alignas(128) Stripe : std::array<PinCell, kCellsPerStripe> {};

  static constexpr size_t kStripesBytes = (1 + kMaxStripes) * sizeof(Stripe);
  static size_t BytesUpTo(uint64_t last) { return kStripesBytes + (last + 1) * sizeof(Frame); }

  Frame* first_frame() const { return reinterpret_cast<Frame*>(region_.data() + kStripesBytes); }
  std::span<Stripe> stripes() const { return {region_.data<Stripe>() + 1, stripe_count_}; }

  Region region_;  // The stripes, and then the frames, whose addresses thus lead to their cells.
  const uint32_t stripe_count_ = StripeCount();
};

}  // namespace libcache::internal
