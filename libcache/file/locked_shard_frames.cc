// How pages get frames and slots, and lose them.
#include <cstring>
#include <utility>

#include "libcache/base/assert.h"
#include "libcache/file/locked_shard.h"

namespace libcache::internal {
namespace {

constexpr uint64_t kShutOut = state::kEvicted | state::kWatched;

}  // namespace

bool LockedShard::ReadySpare(bool overdraw) {
  if (state_.spare == kNoFrame) state_.spare = pages_.pool().Take(overdraw);
  return state_.spare != kNoFrame;
}

void LockedShard::ReturnSpare() {
  if (state_.spare != kNoFrame) Free(std::exchange(state_.spare, kNoFrame));
}

[[gnu::flatten]] FrameId LockedShard::Admit(OpenFile& file, const Access& access, uint64_t bits) {
  AssertHeld();
  LIBCACHE_ASSERT(S1, state_.spare != kNoFrame);
  const Shard::Admission admission = shard_.Admit(access, *this);
  if (admission.slot == kNoSlot) return kNoFrame;
  // The spare comes last, since the pool's frames follow each other as the pages do.
  FrameId frame = admission.victim;
  if (frame == kNoFrame || !DealWithVictim(frame)) frame = pages_.pool().Take();
  if (frame == kNoFrame) frame = std::exchange(state_.spare, kNoFrame);
  pages_.frames()[frame].Reset(access.key, bits | admission.count);
  shard_.Bind(admission.slot, frame);
  pages_.directory().table().Insert(frame);
  Link(file, frame, bits);
  Recount(file, 0, bits);
  return frame;
}

bool LockedShard::Readmit(OpenFile& file, const Access& access, FrameId frame) {
  AssertHeld();
  const Shard::Admission admission = shard_.Admit(access, *this);
  if (admission.slot == kNoSlot) return false;
  if (admission.victim != kNoFrame && DealWithVictim(admission.victim)) Free(admission.victim);
  shard_.Bind(admission.slot, frame);
  Change(file, frame, state::kEvicted | state::kCount, admission.count);
  Settle(frame);
  return true;
}

bool LockedShard::EvictOne() {
  AssertHeld();
  const FrameId victim = shard_.EvictOne(*this);
  if (victim == kNoFrame) return false;
  if (!DealWithVictim(victim)) return true;
  state_.spare == kNoFrame ? void(state_.spare = victim) : Free(victim);
  return true;
}

// Pages that are dirty or in a transfer are fair game: skipping them would drift from the
// simulator.
[[gnu::flatten]] bool LockedShard::TryEvict(FrameId frame) {
  const std::optional<uint64_t> before = TryShutOut(frame, 0, /*watch_cells=*/false);
  victim_state_ = before.value_or(0);
  return before.has_value();
}

std::optional<uint64_t> LockedShard::TryShutOut(FrameId id, uint64_t obstacles, bool watch_cells) {
  std::atomic<uint64_t>& word = pages_.frames()[id].state;
  uint64_t before = word.load(std::memory_order_relaxed);
  do {
    if ((before & (obstacles | state::kPins | state::kGuarded)) != 0) return std::nullopt;
  } while (!word.compare_exchange_weak(before, before | kShutOut));
  if ((before & state::kShared) == 0 || pages_.frames().ShutOutCells(id, watch_cells))
    return before;
  word.fetch_and(~(kShutOut & ~before));
  return std::nullopt;
}

bool LockedShard::DealWithVictim(FrameId frame) {
  OpenFile& file = pages_.files().OwnerOf(KeyIn(frame));
  if ((victim_state_ & state::kInUse) != 0) {
    Relink(file, frame, victim_state_, victim_state_ | kShutOut);
    return false;
  }
  if ((victim_state_ & state::kWatched) != 0) state_.waiters.WakeAll(KeyIn(frame));
  Vacate(file, frame, victim_state_);
  return true;
}

// The frame keeps kEvicted and kWatched until it is reused, which turns away late readers.
void LockedShard::Vacate(OpenFile& file, FrameId frame, uint64_t listed_as) {
  LIBCACHE_ASSERT(W1, (StateOf(frame) & (state::kInUse | state::kCopying | state::kPins)) == 0);
  Unlink(file, frame, listed_as);
  Recount(file, listed_as, 0);
  pages_.directory().table().Remove(frame);
}

void LockedShard::Free(FrameId frame) {
  pages_.pool().Return(frame);
  if (pages_.displacing() && pages_.pool().HasFree(/*one_in=*/2)) pages_.displacing_.store(false);
  eased_ = true;
}

bool LockedShard::TryDrop(OpenFile& file, FrameId frame, uint64_t obstacles) {
  AssertHeld();
  shard_.DrainHits();
  const std::optional<uint64_t> before = TryShutOut(frame, obstacles, /*watch_cells=*/true);
  if (!before) return false;
  if ((*before & state::kEvicted) == 0) shard_.Erase(pages_.frames()[frame].slot);
  Relink(file, frame, *before, *before | kShutOut);
  return true;
}

bool LockedShard::TryMove(FrameId from, FrameId to) {
  AssertHeld();
  shard_.DrainHits();
  const uint64_t obstacles = (state::kInUse & ~state::kDirty) | state::kWatched;
  const std::optional<uint64_t> before = TryShutOut(from, obstacles, /*watch_cells=*/false);
  if (!before) return false;
  const uint64_t key = KeyIn(from);
  OpenFile& file = pages_.files().OwnerOf(key);
  if ((*before & state::kValid) != 0) {
    std::memcpy(pages_.pool().DataOf(to), pages_.pool().DataOf(from), pages_.page_size());
  }
  Unlink(file, from, *before);
  pages_.directory().table().Remove(from);
  pages_.frames()[to].Reset(key, *before & ~(state::kVersion | state::kShared));
  shard_.Bind(pages_.frames()[from].slot, to);
  pages_.directory().table().Insert(to);
  Link(file, to, *before);
  if (!state_.waiters.empty()) state_.waiters.WakeAll(key);
  Free(from);
  return true;
}

}  // namespace libcache::internal
