// Waiting for conditions over atomic variables. Whoever may have made one true calls Recheck, which
// wakes just those whose condition holds.
#pragma once

#include <atomic>
#include <cstdint>

#include "libcache/base/event.h"
#include "libcache/base/list.h"
#include "libcache/base/mutex.h"
#include "libcache/base/wait_rule.h"

namespace libcache::internal {

// Tells blocked work to look again. It is called under the lock that the work takes to stop
// waiting, so it never outlives its owner.
class Wakeup {
 public:
  virtual void Wake() = 0;

 protected:
  ~Wakeup() = default;
};

// The wakeup of a blocking call: Reset, look, and Sleep.
class Sleeper final : public Wakeup {
 public:
  explicit Sleeper(const WaitRule& rule) : rule_(rule) {}

  void Wake() override { event_.Set(); }
  void Reset() { event_.Reset(); }

  // A wait for a device outlasts a sleep, so any spinning would be lost.
  void Sleep(bool for_device, Time deadline = kNever) {
    const auto over = [&] { return event_.is_set() || (deadline != kNever && Now() >= deadline); };
    if (!(for_device ? rule_.SpinThroughLongWait(over) : rule_.SpinUntil(over))) {
      event_.Wait(deadline);
    }
  }

 private:
  const WaitRule& rule_;
  Event event_;
};

class WaitList {
 public:
  // Both calls come under the list's lock.
  class Waiter : public Wakeup {
   public:
    virtual bool Ready() const = 0;

    ListLinks<Waiter> links;

   protected:
    ~Waiter() = default;
  };

  explicit WaitList(const WaitRule& rule) : rule_(rule), mutex_(rule) {}

  // It stays on the list until it is removed. One that is ready is woken at once.
  void Add(Waiter& waiter) {
    const MutexLock lock(mutex_);
    waiters_.PushBack(waiter);
    count_.fetch_add(1);
    if (waiter.Ready()) waiter.Wake();
  }

  void Remove(Waiter& waiter) {
    const MutexLock lock(mutex_);
    waiters_.Remove(waiter);
    count_.fetch_sub(1);
  }

  [[gnu::noinline]] void Recheck() {
    if (count_.load() == 0) return;
    const MutexLock lock(mutex_);
    for (Waiter* waiter = waiters_.first(); waiter != nullptr; waiter = waiter->links.next) {
      if (waiter->Ready()) waiter->Wake();
    }
  }

  // Returns false if the deadline came first.
  template <typename Predicate>
  bool WaitUntil(Predicate ready, Time deadline = kNever) {
    struct Blocked final : Waiter {
      Blocked(const Predicate& predicate, const WaitRule& rule) : holds(predicate), sleeper(rule) {}
      bool Ready() const override { return holds(); }
      void Wake() override { sleeper.Wake(); }

      const Predicate& holds;
      Sleeper sleeper;
    };
    while (!ready()) {
      if (deadline != kNever && Now() >= deadline) return false;
      Blocked blocked(ready, rule_);
      Add(blocked);
      blocked.sleeper.Sleep(/*for_device=*/true, deadline);
      Remove(blocked);
    }
    return true;
  }

 private:
  const WaitRule& rule_;
  std::atomic<uint32_t> count_ = 0;
  Mutex mutex_;
  List<Waiter, &Waiter::links> waiters_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace libcache::internal
