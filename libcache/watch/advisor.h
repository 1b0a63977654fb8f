// One run of the advisor: a thread that plays what its tap receives through the miniatures.
#pragma once

#include <cstdint>
#include <memory>
#include <utility>

#include "absl/status/status.h"
#include "libcache/base/mutex.h"
#include "libcache/stats.h"
#include "libcache/watch/miniatures.h"
#include "libcache/watch/poller.h"
#include "libcache/watch/taps.h"

namespace libcache::internal {

// The latest advice, which can be read without waiting for the advisor's work.
class AdviceBoard {
 public:
  void Post(Advice advice) {
    const MutexLock lock(mutex_);
    std::swap(advice_, advice);
  }

  Advice Read() const {
    const MutexLock lock(mutex_);
    return advice_;
  }

 private:
  mutable Mutex mutex_;
  Advice advice_ ABSL_GUARDED_BY(mutex_);
};

class Advisor {
 public:
  Advisor(const Watched& cache, std::unique_ptr<Miniatures> miniatures, AdviceBoard& board);
  ~Advisor();

  absl::Status Start();

 private:
  uint64_t AccessesOfCache() const;
  void Run();
  void Publish(uint64_t accesses);

  const Watched cache_;
  Tap& tap_;
  AdviceBoard& board_;
  uint64_t accesses_at_start_ = 0;
  uint64_t dropped_at_start_ = 0;

  // These belong to the thread while it runs.
  std::unique_ptr<Miniatures> miniatures_;
  uint64_t sampled_ = 0;
  uint64_t dropped_ = 0;
  uint64_t made_up_for_ = 0;  // Of those dropped.

  Poller poller_;
};

}  // namespace libcache::internal
