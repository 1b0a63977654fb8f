// A page's changes of state, and its waiters. How pages come and go is in locked_shard_frames.cc.
#include "libcache/file/locked_shard.h"

#include <utility>

#include "libcache/base/assert.h"

namespace libcache::internal {

bool LockedShard::Change(OpenFile& file, FrameId id, uint64_t clear, uint64_t set,
                         uint64_t obstacles) {
  std::atomic<uint64_t>& word = pages_.frames()[id].state;
  uint64_t before = word.load(std::memory_order_relaxed);
  do {
    if ((before & obstacles) != 0) return false;
  } while (!word.compare_exchange_weak(before, (before & ~clear) | set));
  Relink(file, id, before, (before & ~clear) | set);
  return true;
}

void LockedShard::Relink(OpenFile& file, FrameId frame, uint64_t before, uint64_t after) {
  LIBCACHE_ASSERT(W1,
                  (after & (state::kDirty | state::kWriting)) == 0 || (after & state::kValid) != 0);
  LIBCACHE_ASSERT(
      F5, (after & (state::kEvicted | state::kDeferred)) == 0 || (after & state::kWatched) != 0);
  if (ListOf(before) != ListOf(after)) {
    Unlink(file, frame, before);
    Link(file, frame, after);
  }
  Recount(file, before, after);
}

void LockedShard::Link(OpenFile& file, FrameId frame, uint64_t word) {
  file.ListsIn(index()).Add(pages_.frames(), ListOf(word), frame);
}

void LockedShard::Unlink(OpenFile& file, FrameId frame, uint64_t word) {
  PageLists& lists = file.ListsIn(index());
  for (PageScan* scan = state_.scans.first(); scan != nullptr; scan = scan->links.next) {
    if (&scan->file != &file) continue;
    scan->Record(file.PageOf(KeyIn(frame)));
    if (scan->next == frame) scan->next = lists.Before(pages_.frames(), ListOf(word), frame);
  }
  lists.Remove(pages_.frames(), ListOf(word), frame);
}

void LockedShard::Recount(OpenFile& file, uint64_t before, uint64_t after) {
  const int leaving = IsLeaving(after) - IsLeaving(before);
  if (leaving == 0 && ListOf(before) == ListOf(after)) return;
  if (tally_.file != &file) PublishTally();
  tally_.file = &file;
  tally_.leaving += leaving;
  --tally_.lists[static_cast<size_t>(ListOf(before))];
  ++tally_.lists[static_cast<size_t>(ListOf(after))];
}

// Not inlined, or the flattened loops over pages would take in the whole writer.
[[gnu::noinline]] void LockedShard::PublishTally() {
  if (tally_.file == nullptr) return;
  const Tally tally = std::exchange(tally_, {});
  OpenFile& file = *tally.file;
  if (tally.leaving != 0) file.backlog().evicted_pages.fetch_add(tally.leaving);
  eased_ |= tally.leaving < 0;
  bool news = false;  // For the writer.
  int dirty = 0;
  for (size_t i = 1; i < kPageLists; ++i) {
    const auto list = static_cast<PageList>(i);
    const int change = tally.lists[i];
    if (change == 0) continue;
    const uint32_t before = file.CountOf(list).fetch_add(change);
    const bool quiet = list == PageList::kBusy || (list == PageList::kRequested && quiet_requests_);
    const bool fills_batch = list == PageList::kEvicted && before < pages_.evicted_batch() &&
                             before + change >= pages_.evicted_batch();
    news |= !quiet && (before == 0 || fills_batch);
    eased_ |= change < 0;
    if (list == PageList::kFailed) pages_.dirty().AddFailed(change);
    dirty += CountsAsDirty(list) ? change : 0;
    state_.writing += CountsAsDirty(list) ? 0 : change;
  }
  if (dirty != 0) news |= pages_.dirty().Add(dirty);
  if (news) start_writer_ |= pages_.write_listener_->OnPagesToWrite(file);
}

void LockedShard::Settle(FrameId frame) {
  uint64_t word = StateOf(frame);
  if ((word & state::kWatched) == 0) return;
  const uint64_t key = KeyIn(frame);
  OpenFile& file = pages_.files().OwnerOf(key);
  if ((word & (state::kDeferred | state::kLatched)) == state::kDeferred) {
    Change(file, frame, state::kDeferred, 0);
    word &= ~state::kDeferred;
  }
  const bool awaited = state_.waiters.WakeAll(key);
  if ((word & (state::kEvicted | state::kInUse)) == state::kEvicted) {
    Vacate(file, frame, word);
    Free(frame);
  } else if (!awaited && (word & (state::kEvicted | state::kDeferred)) == 0) {
    pages_.frames()[frame].state.fetch_and(~state::kWatched);
  }
}

bool LockedShard::TryLatch(FrameId id, uint64_t held) {
  Frames& frames = pages_.frames();
  const uint64_t before = frames[id].TryLatch(KeyIn(id), held, /*needed=*/0, /*obstacles=*/0);
  if (before == 0) return false;
  if ((before & state::kShared) == 0 || frames.ShutOutCells(id, /*watch=*/true)) return true;
  frames[id].state.fetch_and(~held);  // Whoever met the latch is waiting for the lock.
  return false;
}

void LockedShard::Wait(PageWaiter& waiter, FrameId frame, bool giving_way) {
  LIBCACHE_ASSERT(F5, !waiter.waiting || waiter.key == KeyIn(frame));
  state_.waiters.Add(waiter, KeyIn(frame), giving_way);
  pages_.frames()[frame].state.fetch_or(state::kWatched);
}

std::optional<Time> LockedShard::GiveWay(PageWaiter& waiter, FrameId frame) {
  const std::optional<Time> until = state_.waiters.MustGiveWay(waiter, KeyIn(frame));
  if (until) Wait(waiter, frame, /*giving_way=*/true);
  return until;
}

void LockedShard::StopWaiting(PageWaiter& waiter) {
  if (!waiter.waiting || state_.waiters.Remove(waiter)) return;
  const FrameId frame = pages_.directory().table().Find(waiter.key);
  if (frame != kNoFrame && (StateOf(frame) & (state::kEvicted | state::kDeferred)) == 0) {
    pages_.frames()[frame].state.fetch_and(~state::kWatched);
  }
}

}  // namespace libcache::internal
