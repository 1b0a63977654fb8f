#include "libcache/base/event.h"

#include <poll.h>
#include <sys/eventfd.h>

#include <algorithm>
#include <array>
#include <cerrno>

#include "libcache/base/errors.h"
#include "libcache/base/futex.h"

namespace libcache::internal {

void Event::Set() {
  if (state_.exchange(kSet) != kAwaited) return;
  if (!eventfd_.valid()) return FutexWake(state_);
  unread_.fetch_add(1);
  eventfd_write(eventfd_.get(), 1);
}

void Event::Reset() {
  // A write that lands after this read causes one needless wake-up, and is read then.
  eventfd_t writes = 0;
  if (unread_.load() != 0 && eventfd_read(eventfd_.get(), &writes) == 0) unread_.fetch_sub(writes);
  state_.exchange(kClear);
}

bool Event::BeginWaiting() {
  uint32_t seen = kClear;
  return state_.compare_exchange_strong(seen, kAwaited) || seen == kAwaited;
}

void Event::Wait(Time deadline) {
  while (BeginWaiting() && FutexWaitUntil(state_, kAwaited, deadline)) {
  }
}

absl::Status Event::MakePollable() {
  eventfd_ = Descriptor(eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK));
  return eventfd_.valid() ? absl::OkStatus() : SystemError(errno, "cannot create an eventfd");
}

void Event::WaitBeside(int other_fd, Time deadline) {
  if (!BeginWaiting()) return;
  int timeout_ms = -1;
  if (deadline != kNever) {
    const auto left = std::chrono::ceil<std::chrono::milliseconds>(deadline - Now());
    timeout_ms = static_cast<int>(std::max<int64_t>(left.count(), 0));
  }
  std::array<pollfd, 2> fds = {{{eventfd_.get(), POLLIN, 0}, {other_fd, POLLIN, 0}}};
  poll(fds.data(), fds.size(), timeout_ms);
  uint32_t awaited = kAwaited;
  state_.compare_exchange_strong(awaited, kClear);  // The owner is awake, and needs no write.
}

void Event::Arm() {
  if (BeginWaiting()) return;
  unread_.fetch_add(1);
  eventfd_write(eventfd_.get(), 1);
}

}  // namespace libcache::internal
