// One run of the advisor: a thread that plays what its queue receives through the shadow caches.
#pragma once

#include <cstdint>
#include <memory>
#include <utility>

#include "absl/status/status.h"
#include "libcache/base/mutex.h"
#include "libcache/observe/access_sampler.h"
#include "libcache/observe/poller.h"
#include "libcache/observe/shadow_caches.h"
#include "libcache/stats.h"

namespace libcache::internal {

// The latest advice, which can be read without waiting for the advisor's work.
class LatestAdvice {
 public:
  void Set(Advice advice) {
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
  Advisor(const ObservedCache& cache, std::unique_ptr<ShadowCaches> shadows, LatestAdvice& advice);
  ~Advisor();

  absl::Status Start();

 private:
  uint64_t AccessesOfCache() const;
  void Run();
  void Publish(uint64_t accesses);

  const ObservedCache& cache_;
  SampleQueue& queue_;
  LatestAdvice& advice_;
  uint64_t accesses_at_start_ = 0;
  uint64_t dropped_at_start_ = 0;

  // These belong to the thread while it runs.
  std::unique_ptr<ShadowCaches> shadows_;
  uint64_t sampled_ = 0;
  uint64_t dropped_ = 0;
  uint64_t made_up_for_ = 0;  // Of those dropped.

  Poller poller_;
};

}  // namespace libcache::internal
