#include "libcache/base/bell.h"

#include <poll.h>
#include <sys/eventfd.h>

#include <array>
#include <cerrno>

#include "libcache/base/errors.h"
#include "libcache/base/futex.h"

namespace libcache::internal {

void Bell::Ring() {
  if (state_.exchange(kRung) != kListening) return;
  if (event_.valid()) {
    eventfd_write(event_.get(), 1);
  } else {
    FutexWake(state_);
  }
}

void Bell::Reset() {
  // A ring that lands after this drain causes one needless wake-up, and is drained then.
  if (std::exchange(armed_, false)) {
    eventfd_t ignored = 0;
    eventfd_read(event_.get(), &ignored);
  }
  state_.exchange(kQuiet);
}

bool Bell::Listen() {
  uint32_t seen = kQuiet;
  return state_.compare_exchange_strong(seen, kListening) || seen == kListening;
}

void Bell::Sleep(const WaitRule& rule) {
  if (rule.SpinUntil([&] { return rung(); })) return;
  while (Listen()) FutexWait(state_, kListening);
}

absl::Status Bell::MakePollable() {
  event_ = Descriptor(eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK));
  return event_.valid() ? absl::OkStatus() : SystemError(errno, "cannot create an eventfd");
}

void Bell::SleepBeside(int other_fd, int timeout_ms) {
  if (!Listen()) return;
  armed_ = true;
  std::array<pollfd, 2> fds = {{{event_.get(), POLLIN, 0}, {other_fd, POLLIN, 0}}};
  poll(fds.data(), fds.size(), timeout_ms);
}

void Bell::Arm() {
  armed_ = true;
  if (!Listen()) eventfd_write(event_.get(), 1);
}

}  // namespace libcache::internal
