// Inside a schedule, eventfds are counters that poll waits for through the scheduler.
#include <poll.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <optional>
#include <span>
#include <utility>

#include "tests/libcache/explorer/runtime/next.h"
#include "tests/libcache/explorer/runtime/scheduler.h"

namespace libcache::explorer {
namespace {

// Far above any real descriptor, so that a call which is not replaced fails with EBADF.
constexpr int kFirstEventFd = 1 << 30;

// Each has a bit in Wait and Wake.
std::array<std::optional<eventfd_t>, 64> events;

uint64_t EventBit(int fd) { return uint64_t{1} << (fd - kFirstEventFd); }

std::optional<eventfd_t>& TouchEvent(int fd) {
  if (fd < kFirstEventFd) Fail("the explorer has no descriptors but eventfds");
  std::optional<eventfd_t>& event = events.at(fd - kFirstEventFd);
  Touch(&event, Effect::kWrite);
  if (!event) Fail("an eventfd was used after it was closed");
  return event;
}

int Poll(std::span<pollfd> fds, Time deadline) {
  uint64_t bits = 0;
  for (const pollfd& entry : fds) {
    if (entry.fd < 0) continue;
    TouchEvent(entry.fd);
    bits |= EventBit(entry.fd);
  }
  int readable = 0;
  do {
    for (pollfd& entry : fds) {
      entry.revents = entry.fd >= 0 && events[entry.fd - kFirstEventFd] != 0U ? POLLIN : 0;
      readable += entry.revents != 0;
    }
  } while (readable == 0 && deadline > Now() && Wait("polls", &events, deadline, bits));
  return readable;
}

}  // namespace

extern "C" {

int eventfd(unsigned count, int flags) noexcept {
  if (!InSchedule()) return LIBCACHE_NEXT(eventfd)(count, flags);
  if ((flags & EFD_NONBLOCK) == 0) Fail("the explorer's eventfds do not block");
  const auto unused = std::ranges::find_if(events, [](const auto& event) { return !event; });
  if (unused == events.end()) Fail("too many eventfds for the explorer");
  *unused = count;
  return kFirstEventFd + (unused - events.begin());
}

int eventfd_read(int fd, eventfd_t* value) {
  if (!InSchedule()) return LIBCACHE_NEXT(eventfd_read)(fd, value);
  *value = std::exchange(*TouchEvent(fd), 0);
  if (*value != 0) return 0;
  errno = EAGAIN;
  return -1;
}

int eventfd_write(int fd, eventfd_t value) {
  if (!InSchedule()) return LIBCACHE_NEXT(eventfd_write)(fd, value);
  *TouchEvent(fd) += value;
  Wake(&events, INT_MAX, EventBit(fd));
  return 0;
}

int poll(pollfd* fds, nfds_t count, int timeout_ms) {
  if (!InSchedule()) return LIBCACHE_NEXT(poll)(fds, count, timeout_ms);
  return Poll({fds, count},
              timeout_ms < 0 ? kNever : Now() + std::chrono::milliseconds(timeout_ms));
}

int close(int fd) {
  if (fd < kFirstEventFd) return LIBCACHE_NEXT(close)(fd);
  TouchEvent(fd).reset();
  return 0;
}

}  // extern "C"

}  // namespace libcache::explorer
