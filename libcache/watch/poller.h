// A background thread that looks for work on a timer, so that the service never has to wake it.
#pragma once

#include <atomic>
#include <functional>
#include <thread>
#include <utility>

#include "absl/status/status.h"
#include "libcache/base/bell.h"
#include "libcache/base/threads.h"
#include "plugins/host/status_macros.h"

namespace libcache::internal {

class Poller {
 public:
  ~Poller() { Stop(); }

  absl::Status Start(const char* name, std::function<void()> body) {
    RETURN_IF_ERROR(bell_.MakePollable());
    ASSIGN_OR_RETURN(thread_, StartThread(name, std::move(body)));
    return absl::OkStatus();
  }

  // Returns once the body has.
  void Stop() {
    if (!thread_.joinable()) return;
    bell_.Ring();
    thread_.join();
  }

  // For the body.
  bool stopping() const { return bell_.rung(); }
  void Nap(int milliseconds) { bell_.SleepBeside(-1, milliseconds); }

 private:
  Bell bell_;
  std::thread thread_;
};

}  // namespace libcache::internal
