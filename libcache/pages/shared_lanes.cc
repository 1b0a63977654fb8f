#include "libcache/pages/shared_lanes.h"

#include <algorithm>
#include <thread>

#include "libcache/base/errors.h"
#include "libcache/pages/engine.h"
#include "plugins/host/status_macros.h"

namespace libcache::internal {
namespace {

constexpr size_t kBlockingBufferBytes = size_t{1} << 20;
constexpr size_t kPrefetchBufferBytes = size_t{4} << 20;

}  // namespace

SharedLanes::SharedLanes(Engine& engine)
    : engine_(engine), lanes_(1 + std::clamp(2 * std::thread::hardware_concurrency(), 8U, 64U)) {}

absl::StatusOr<ReadLane*> SharedLanes::ForThisThread() {
  return Get(1 + ThreadIndex() % (lanes_.size() - 1), kBlockingBufferBytes);
}

absl::StatusOr<ReadLane*> SharedLanes::ForPrefetch() { return Get(0, kPrefetchBufferBytes); }

absl::StatusOr<ReadLane*> SharedLanes::Get(size_t index, size_t buffer_bytes) try {
  if (ReadLane* lane = lanes_[index].load(std::memory_order_acquire)) return lane;
  const MutexLock lock(mutex_);
  if (ReadLane* lane = lanes_[index].load()) return lane;
  ASSIGN_OR_RETURN(std::unique_ptr<ReadLane> created, ReadLane::Create(engine_, buffer_bytes));
  ReadLane* lane = owned_.emplace_back(std::move(created)).get();
  if (index == 0) engine_.janitor.AdoptPrefetchLane(lane->lane());
  lanes_[index].store(lane);
  return lane;
} catch (const std::bad_alloc&) {
  return SystemError(ENOMEM, "cannot create a lane for I/O");
}

}  // namespace libcache::internal
