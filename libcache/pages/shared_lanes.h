// The lanes of blocking calls and of prefetches. They are made on first use, and their number is
// fixed however many threads there are.
#pragma once

#include <atomic>
#include <memory>
#include <vector>

#include "absl/status/statusor.h"
#include "libcache/base/mutex.h"
#include "libcache/pages/load.h"

namespace libcache::internal {

class SharedLanes {
 public:
  explicit SharedLanes(Engine& engine);

  absl::StatusOr<ReadLane*> ForThisThread();
  absl::StatusOr<ReadLane*> ForPrefetch();

 private:
  absl::StatusOr<ReadLane*> Get(size_t index, size_t buffer_bytes);

  Engine& engine_;
  std::vector<std::atomic<ReadLane*>> lanes_;  // The first is for prefetches.
  Mutex mutex_;
  std::vector<std::unique_ptr<ReadLane>> owned_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace libcache::internal
