// Those who wait for the pages of one shard, oldest first. Every call needs the shard's lock.
//
// A page goes to whoever finds it free, which is fast but could starve a waiter. So newcomers give
// way to the oldest waiter that they would exclude, once it has waited for a while. They cannot do
// so for good, since a newcomer may hold the very guard that the waiter waits for. So the waiter's
// time is cut into spans that double, and newcomers give way for most of each span, but not all.
#pragma once

#include <cstdint>
#include <optional>

#include "libcache/base/list.h"
#include "libcache/base/time.h"
#include "libcache/base/wait_list.h"

namespace libcache::internal {

enum class Hold : uint8_t { kNone, kShared, kExclusive };

struct PageWaiter {
  PageWaiter(Wakeup& to_wake, Hold wanted) : wakeup(to_wake), wants(wanted) {}

  Wakeup& wakeup;
  Hold wants;
  uint64_t key = 0;
  bool waiting = false;  // Its owner may read this and the key without the lock.
  bool giving_way = false;
  uint32_t writes_ended = 0;  // Of the page, since it began to wait.
  bool last_write_failed = false;
  Time since = kNever;
  Time woken_at = kNever;  // Unless it has looked again since.
  ListLinks<PageWaiter> links;
};

class PageWaiters {
 public:
  bool empty() const { return waiters_.empty(); }

  // Begins or goes on waiting.
  void Add(PageWaiter& waiter, uint64_t key, bool giving_way);
  // Returns whether others wait for the page.
  bool Remove(PageWaiter& waiter);
  // Returns whether there were any.
  bool WakeAll(uint64_t key);
  void NoteWriteEnded(uint64_t key, bool failed);

  // The time until which this one must give way, if it must.
  std::optional<Time> MustGiveWay(const PageWaiter& newcomer, uint64_t key) const;

 private:
  PageWaiter* NextFor(uint64_t key, PageWaiter* from) const;
  void WakeThoseGivingWay(uint64_t key);

  List<PageWaiter, &PageWaiter::links> waiters_;
  uint32_t giving_way_ = 0;
};

}  // namespace libcache::internal
