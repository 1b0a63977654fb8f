#include "libcache/pages/cleaner.h"

#include <algorithm>

#include "libcache/pages/engine.h"
#include "libcache/pages/write_back_job.h"

namespace libcache::internal {
namespace {

// Going a little below the watermark lets each wake-up of the writer do a batch.
constexpr uint64_t kMaxUndershoot = 256;
constexpr uint64_t kMaxClusterReach = 32;

}  // namespace

void Cleaner::SetCapacity(uint64_t pages) {
  low_.store(static_cast<uint64_t>(low_share_ * pages));
  high_.store(static_cast<uint64_t>(high_share_ * pages));
}

void Cleaner::Clean(bool backing_off) {
  const uint64_t low = low_watermark();
  if (engine_.dirty.count() <= low) return stuck_.store(false);
  stuck_.store(backing_off || !StageUntil(low - std::min(low / 8, kMaxUndershoot)));
  engine_.staging.Hurry();
  engine_.parking.Wake(Topic::kWriteBack);
}

// Returns false if a whole turn of the hand found nothing that it could stage.
bool Cleaner::StageUntil(uint64_t target) {
  const uint64_t end = engine_.directory.frame_count();
  for (uint64_t idle = 0; engine_.dirty.count() > target && !engine_.staging.half_full();) {
    if (idle > end) return false;
    const FrameId frame = engine_.dirty.Next(hand_, end);
    const uint64_t next = frame == kNoFrame ? end : frame + 1;
    idle += next - hand_;
    hand_ = next % end;
    if (frame != kNoFrame && StageCluster(engine_.KeyIn(frame))) idle = 0;
  }
  return true;
}

// Dirty neighbours ride along in the same write.
bool Cleaner::StageCluster(uint64_t key) {
  const auto stage = [&](uint64_t neighbour) {
    bool staged = false;
    StagePage(engine_, neighbour, &staged);
    return staged;
  };
  if (!stage(key)) return false;
  for (const int64_t direction : {1, -1}) {
    uint64_t reach = 1;
    while (reach <= kMaxClusterReach && !engine_.staging.half_full() &&
           stage(key + direction * reach)) {
      ++reach;
    }
  }
  return true;
}

}  // namespace libcache::internal
