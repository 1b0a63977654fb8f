// The thread that finishes what nobody is attending to. It reaps prefetches as they arrive. While
// anything is parked, it also reaps every lane and wakes every waiter at each tick, so no thread
// depends on another thread's polling its queue, or on a wake-up that was missed.
#pragma once

#include <atomic>
#include <thread>
#include <vector>

#include "absl/status/status.h"
#include "libcache/base/bell.h"
#include "libcache/base/mutex.h"
#include "libcache/base/parking_lot.h"
#include "libcache/io/lane.h"

namespace libcache::internal {

class Janitor {
 public:
  Janitor(ParkingLot& parking, Bell& bell) : parking_(parking), bell_(bell) {}
  ~Janitor() { Stop(); }

  absl::Status Start();
  void Stop();

  void Watch(Lane& lane);
  // Afterwards the janitor is not inside the lane.
  void Unwatch(Lane& lane);
  // The lane must last until Stop.
  void AdoptPrefetchLane(Lane& lane);

 private:
  void Run();
  void Tick();

  ParkingLot& parking_;
  Bell& bell_;
  std::atomic<Lane*> prefetch_lane_ = nullptr;
  Mutex mutex_;
  std::vector<Lane*> lanes_ ABSL_GUARDED_BY(mutex_);
  std::atomic<bool> stopping_ = false;
  std::thread thread_;
};

}  // namespace libcache::internal
