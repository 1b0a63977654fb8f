// A background thread that looks for work on a timer, so that the service never has to wake it.
#pragma once

#include <functional>
#include <thread>
#include <utility>

#include "absl/status/status.h"
#include "libcache/base/event.h"
#include "libcache/base/threads.h"
#include "plugins/support/status_macros.h"

namespace libcache::internal {

class Poller {
 public:
  ~Poller() { Stop(); }

  absl::Status Start(const char* name, std::function<void()> body) {
    ASSIGN_OR_RETURN(thread_, StartThread(name, std::move(body)));
    return absl::OkStatus();
  }

  // Returns once the body has.
  void Stop() {
    if (!thread_.joinable()) return;
    stop_.Set();
    thread_.join();
  }

  // For the body.
  bool stopping() const { return stop_.is_set(); }
  void Sleep(int milliseconds) { stop_.Wait(Now() + std::chrono::milliseconds(milliseconds)); }

 private:
  Event stop_;
  std::thread thread_;
};

}  // namespace libcache::internal
