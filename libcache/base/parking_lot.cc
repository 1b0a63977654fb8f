#include "libcache/base/parking_lot.h"

namespace libcache::internal {

void ParkingLot::Park(Ticket& ticket, Topic topic, Bell& bell) {
  {
    Row& row = RowOf(topic);
    const MutexLock lock(row.mutex);
    ticket.bell_ = &bell;
    ticket.topic_ = topic;
    ticket.parked_.store(true, std::memory_order_relaxed);
    ticket.next_ = row.first.load(std::memory_order_relaxed);
    row.first.store(&ticket);
  }
  if (!in_use_.load() && !in_use_.exchange(true)) janitor_.Ring();
}

void ParkingLot::Leave(Ticket& ticket) {
  // The lock also waits out a waker that is still ringing this ticket's bell.
  Row& row = RowOf(ticket.topic_);
  const MutexLock lock(row.mutex);
  if (!ticket.parked_.exchange(false)) return;
  Ticket* before = row.first.load(std::memory_order_relaxed);
  if (before == &ticket) return row.first.store(ticket.next_);
  while (before->next_ != &ticket) before = before->next_;
  before->next_ = ticket.next_;
}

void ParkingLot::WakeRow(Row& row) {
  const MutexLock lock(row.mutex);
  for (Ticket* ticket = row.first.exchange(nullptr); ticket != nullptr; ticket = ticket->next_) {
    ticket->parked_.store(false, std::memory_order_release);
    ticket->bell_->Ring();
  }
}

void ParkingLot::WakeEveryone() {
  in_use_.store(false);
  for (Row& row : rows_) {
    if (row.first.load() != nullptr) WakeRow(row);
  }
}

}  // namespace libcache::internal
