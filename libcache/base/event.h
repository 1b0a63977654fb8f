// Wakes one owner. It stays set until the owner resets it, and setting it costs a system call only
// while the owner sleeps.
#pragma once

#include <atomic>
#include <cstdint>

#include "absl/status/status.h"
#include "libcache/base/time.h"
#include "plugins/support/descriptor.h"

namespace libcache::internal {

class Event {
 public:
  // From any thread.
  void Set();

  // The rest is for the owner: Reset, look for work, and wait if there is none.
  void Reset();
  bool is_set() const { return state_.load() == kSet; }
  void Wait(Time deadline = kNever);

  // A pollable event is awaited on a descriptor instead, alongside another. That wait may also end
  // for no reason.
  absl::Status MakePollable();
  void WaitBeside(int other_fd, Time deadline = kNever);
  // Makes fd() readable once the event is set.
  void Arm();
  int fd() const { return eventfd_.get(); }

 private:
  enum : uint32_t { kClear, kSet, kAwaited };

  bool BeginWaiting();

  std::atomic<uint32_t> state_ = kClear;
  Descriptor eventfd_;
  std::atomic<uint32_t> unread_ = 0;  // Writes to the descriptor, counted before they are made.
};

}  // namespace libcache::internal
