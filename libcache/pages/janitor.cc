#include "libcache/pages/janitor.h"

#include <chrono>
#include <optional>

#include "libcache/base/threads.h"
#include "plugins/host/status_macros.h"

namespace libcache::internal {
namespace {

constexpr int kTickMs = 2;

}  // namespace

absl::Status Janitor::Start() {
  RETURN_IF_ERROR(bell_.MakePollable());
  ASSIGN_OR_RETURN(thread_, StartThread("libcache-reaper", [this] { Run(); }));
  return absl::OkStatus();
}

void Janitor::Stop() {
  if (!thread_.joinable()) return;
  stopping_.store(true);
  bell_.Ring();
  thread_.join();
}

void Janitor::Watch(Lane& lane) {
  const MutexLock lock(mutex_);
  lanes_.push_back(&lane);
}

void Janitor::Unwatch(Lane& lane) {
  const MutexLock lock(mutex_);
  std::erase(lanes_, &lane);
}

void Janitor::AdoptPrefetchLane(Lane& lane) {
  prefetch_lane_.store(&lane);
  bell_.Ring();
}

void Janitor::Run() {
  using Clock = std::chrono::steady_clock;
  std::optional<Clock::time_point> tick_due;
  while (true) {
    bell_.Reset();
    if (stopping_.load()) return;
    Lane* const prefetches = prefetch_lane_.load();
    if (prefetches != nullptr) prefetches->Reap();
    if (tick_due && Clock::now() >= *tick_due) {
      tick_due.reset();
      Tick();
    }
    if (!tick_due && parking_.in_use())
      tick_due = Clock::now() + std::chrono::milliseconds(kTickMs);
    bell_.SleepBeside(prefetches != nullptr ? prefetches->fd() : -1,
                      tick_due ? kTickMs : Bell::kForever);
  }
}

void Janitor::Tick() {
  {
    const MutexLock lock(mutex_);
    for (Lane* lane : lanes_) lane->Reap();
  }
  parking_.WakeEveryone();
}

}  // namespace libcache::internal
