#include "libcache/file/page_waiters.h"

#include <algorithm>
#include <bit>
#include <utility>

namespace libcache::internal {
namespace {

using std::chrono::milliseconds;

// Handing a busy page over in order costs a sleep each time, so short waits go without.
constexpr milliseconds kFirstSpan(1);
constexpr milliseconds kLongestSpan(1024);
// A waiter that was woken this long ago may be in a queue that nobody polls.
constexpr milliseconds kLongestTimeToLook(10);

// The end of the part of the current span in which newcomers give way.
Time EndOfPrecedence(Time since, Time now) {
  const Duration waited = now - since;
  if (waited < kFirstSpan) return since;
  const Duration span =
      std::min<Duration>(kFirstSpan * std::bit_floor<uint64_t>(waited / kFirstSpan), kLongestSpan);
  return since + waited / span * span + span * 3 / 4;
}

}  // namespace

PageWaiter* PageWaiters::NextFor(uint64_t key, PageWaiter* from) const {
  while (from != nullptr && from->key != key) from = from->links.next;
  return from;
}

void PageWaiters::Add(PageWaiter& waiter, uint64_t key, bool giving_way) {
  if (!waiter.waiting) {
    waiter.waiting = true;
    waiter.key = key;
    waiter.writes_ended = 0;
    waiter.since = Now();
    waiters_.PushBack(waiter);
  }
  waiter.woken_at = kNever;
  giving_way_ += giving_way - std::exchange(waiter.giving_way, giving_way);
  if (waiter.wants == Hold::kNone) WakeThoseGivingWay(key);
}

bool PageWaiters::Remove(PageWaiter& waiter) {
  waiters_.Remove(waiter);
  waiter.waiting = false;
  giving_way_ -= std::exchange(waiter.giving_way, false);
  WakeThoseGivingWay(waiter.key);
  return NextFor(waiter.key, waiters_.first()) != nullptr;
}

void PageWaiters::WakeThoseGivingWay(uint64_t key) {
  if (giving_way_ == 0) return;
  for (PageWaiter* waiter = NextFor(key, waiters_.first()); waiter != nullptr;
       waiter = NextFor(key, waiter->links.next)) {
    if (waiter->giving_way) waiter->wakeup.Wake();
  }
}

[[gnu::noinline]] bool PageWaiters::WakeAll(uint64_t key) {
  PageWaiter* waiter = NextFor(key, waiters_.first());
  if (waiter == nullptr) return false;
  for (const Time now = Now(); waiter != nullptr; waiter = NextFor(key, waiter->links.next)) {
    if (waiter->giving_way) continue;
    waiter->woken_at = std::min(waiter->woken_at, now);
    waiter->wakeup.Wake();
  }
  return true;
}

[[gnu::noinline]] void PageWaiters::NoteWriteEnded(uint64_t key, bool failed) {
  for (PageWaiter* waiter = NextFor(key, waiters_.first()); waiter != nullptr;
       waiter = NextFor(key, waiter->links.next)) {
    ++waiter->writes_ended;
    waiter->last_write_failed = failed;
  }
}

std::optional<Time> PageWaiters::MustGiveWay(const PageWaiter& newcomer, uint64_t key) const {
  for (const PageWaiter* older = NextFor(key, waiters_.first());
       older != nullptr && older != &newcomer; older = NextFor(key, older->links.next)) {
    const bool conflict = older->wants != Hold::kNone &&
                          (older->wants == Hold::kExclusive || newcomer.wants == Hold::kExclusive);
    if (!conflict || older->giving_way) continue;
    const Time now = Now();
    const Time lapses = std::min(older->woken_at, now) + kLongestTimeToLook;
    if (lapses <= now) continue;
    const Time until = EndOfPrecedence(older->since, now);
    if (until <= now) break;
    // A long wait looks again now and then, in case the older one is woken and never looks.
    const Time look_again = std::max(lapses, now + (now - older->since) / 8);
    return std::min(until, older->woken_at != kNever ? lapses : look_again);
  }
  return std::nullopt;
}

}  // namespace libcache::internal
