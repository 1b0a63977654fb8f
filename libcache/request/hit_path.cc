#include "libcache/request/hit_path.h"

namespace libcache::internal {

void* TryPinForReading(Pages& pages, FrameId id, uint64_t key, PinCell* cell) {
  Frame& frame = pages.frames()[id];
  if (id == kNoFrame) return nullptr;
  if (cell == nullptr && !(cell = &Frames::CellOf(frame, id, ThreadStripe()))->TryTake(id)) {
    return frame.TryPinCounted(key, state::kWatched) ? TokenOfCountedPin(frame) : nullptr;
  }
  uint64_t word = frame.state.load();
  while (state::IsReadable(word) && (word & state::kWatched) == 0 && frame.Holds(key)) {
    if ((word & state::kShared) != 0) return cell;
    if (frame.state.compare_exchange_weak(word, word | state::kShared)) return cell;
  }
  pages.Unpin(*cell);
  return nullptr;
}

}  // namespace libcache::internal
