// Wakes one owner. A ring is remembered until the owner resets the bell, and costs a system call
// only while the owner sleeps.
#pragma once

#include <atomic>
#include <cstdint>

#include "absl/status/status.h"
#include "libcache/base/descriptor.h"
#include "libcache/base/wait_rule.h"

namespace libcache::internal {

class Bell {
 public:
  static constexpr int kForever = -1;

  // From any thread.
  void Ring();

  // The rest is for the owner: Reset, look for work, and sleep if there is none.
  void Reset();
  bool rung() const { return state_.load() == kRung; }
  void Sleep(const WaitRule& rule);

  // A pollable bell sleeps on a descriptor instead, alongside others.
  absl::Status MakePollable();
  void SleepBeside(int other_fd, int timeout_ms);
  // Makes fd() readable at the next ring, or now if the bell has rung.
  void Arm();
  int fd() const { return event_.get(); }

 private:
  enum : uint32_t { kQuiet, kRung, kListening };

  bool Listen();

  std::atomic<uint32_t> state_ = kQuiet;
  Descriptor event_;
  bool armed_ = false;
};

}  // namespace libcache::internal
