// Where blocked work waits. Waking is only a hint to look again: waiters hold nothing, and recheck.
//
// While anything is parked, the janitor wakes it all every few milliseconds. So progress never
// hangs on one wake-up, and a hot path may skip the fence that an exact wake-up would need.
#pragma once

#include <array>
#include <atomic>
#include <cstdint>
#include <optional>

#include "libcache/base/bell.h"
#include "libcache/base/mutex.h"

namespace libcache::internal {

// Values below kVictim each stand for a set of pages.
enum class Topic : uint8_t { kVictim = 64, kReadFinished, kWriteBack, kResized, kCount };

inline Topic PageTopic(uint64_t key) { return static_cast<Topic>(key % 64); }

// What a step that cannot go on waits for. Empty if it is done.
using Blocked = std::optional<Topic>;

class ParkingLot {
 public:
  class Ticket {
   public:
    bool woken() const { return !parked_.load(std::memory_order_acquire); }

   private:
    friend class ParkingLot;

    Bell* bell_ = nullptr;
    Ticket* next_ = nullptr;
    Topic topic_ = Topic::kVictim;
    std::atomic<bool> parked_ = false;
  };

  ParkingLot(const WaitRule& rule, Bell& janitor) : rule_(rule), janitor_(janitor) {}

  // Look at the awaited condition once more between Park and sleeping on `bell`. Leave must follow
  // before the ticket or the bell is reused or destroyed.
  void Park(Ticket& ticket, Topic topic, Bell& bell);
  void Leave(Ticket& ticket);

  // Calls `step` until it is no longer blocked, and sleeps in between.
  template <typename Step>
  void Drive(Step step) {
    Bell bell;
    Ticket ticket;
    for (Blocked blocked = step(); blocked;) {
      Park(ticket, *blocked, bell);
      const Blocked again = step();
      if (again == blocked) bell.Sleep(rule_);
      Leave(ticket);
      bell.Reset();
      blocked = again == blocked ? step() : again;
    }
  }

  template <typename Predicate>
  void WaitUntil(Topic topic, Predicate ready) {
    Drive([&] { return ready() ? Blocked() : topic; });
  }

  void Wake(Topic topic) {
    if (RowOf(topic).first.load() != nullptr) [[unlikely]] {
      WakeRow(RowOf(topic));
    }
  }

  // The page was released, loaded or removed, so its frame may also serve as a victim.
  void WakePage(uint64_t key) {
    Wake(PageTopic(key));
    Wake(Topic::kVictim);
  }

  // The janitor's round. The first Park after it sets in_use() and rings the janitor.
  void WakeEveryone();
  bool in_use() const { return in_use_.load(); }

 private:
  struct Row {
    Mutex mutex;
    std::atomic<Ticket*> first = nullptr;  // Changes under `mutex`.
  };

  Row& RowOf(Topic topic) { return rows_[static_cast<size_t>(topic)]; }
  static void WakeRow(Row& row);

  const WaitRule& rule_;
  Bell& janitor_;
  std::atomic<bool> in_use_ = false;
  std::array<Row, static_cast<size_t>(Topic::kCount)> rows_;
};

}  // namespace libcache::internal
