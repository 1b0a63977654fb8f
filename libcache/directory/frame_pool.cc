#include "libcache/directory/frame_pool.h"

#include <algorithm>
#include <bit>

#include "libcache/base/assert.h"
#include "plugins/support/status_macros.h"

namespace libcache::internal {
namespace {

constexpr uint64_t kSmallestReserveBytes = 128 << 10;
constexpr uint64_t kLargestReserveBytes = 16 << 20;
// Each is for one more store that stalls. They take no memory until then.
constexpr uint64_t kMostLastResortFrames = 1024;
constexpr uint64_t kReleasedBytesPerStep = 8 << 20;

constexpr uint64_t BitAt(uint64_t index) { return uint64_t{1} << index % 64; }

}  // namespace

uint64_t FramePool::ReserveFor(uint64_t capacity) const {
  const uint64_t least = std::clamp<uint64_t>(kSmallestReserveBytes / page_size_, 4, 32);
  return std::clamp(capacity / 8, least, kLargestReserveBytes / page_size_);
}

uint64_t FramePool::LastResortFrames() const {
  return std::min(kMostLastResortFrames, kLargestReserveBytes / page_size_);
}

// Each shard keeps a spare frame, and may overdraw one more.
uint64_t FramePool::FramesFor(uint64_t capacity) const {
  return capacity + 3 * ReserveFor(capacity) + 2 * shards_ + LastResortFrames();
}

absl::Status FramePool::Reserve(uint64_t largest_capacity) {
  const uint64_t frames = FramesFor(largest_capacity);
  ASSIGN_OR_RETURN(memory_, Region::Reserve(frames * page_size_));
  base_ = memory_.data() - page_size_;
  const MutexLock lock(mutex_);
  for (const auto& [bits, count] : {std::pair(&free_bits_, frames), {&free_words_, frames / 64}}) {
    ASSIGN_OR_RETURN(*bits, Region::Reserve(count / 8 + 8));
    RETURN_IF_ERROR(bits->Commit(bits->size(), /*sparse=*/true));
  }
  return absl::OkStatus();
}

absl::Status FramePool::Commit(uint64_t capacity) {
  const uint64_t frames = std::max(FramesFor(capacity), existing_.load());
  // A huge page would make memory resident that the reserve may never need.
  RETURN_IF_ERROR(memory_.Commit(frames * page_size_, /*sparse=*/true));
  RETURN_IF_ERROR(memory_.Commit(capacity * page_size_));
  existing_.store(frames);
  return absl::OkStatus();
}

void FramePool::SetCapacity(uint64_t capacity) {
  reserve_.store(ReserveFor(capacity));
  limit_.store(capacity + ReserveFor(capacity) + shards_);
}

uint64_t FramePool::ShareOfOneStore() const {
  const uint64_t shared = existing() - LastResortFrames();
  return std::clamp<uint64_t>((shared - std::min(shared, used())) / 4, 1, reserve() / 2);
}

FrameId FramePool::Take(bool overdraw) {
  if (!HasRoom(overdraw)) return kNoFrame;
  const MutexLock lock(mutex_);
  return HasRoom(overdraw) ? TakeUpTo(existing_.load()) : kNoFrame;
}

FrameId FramePool::TakeAmongFirst(uint64_t count) {
  const MutexLock lock(mutex_);
  return TakeUpTo(count);
}

FrameId FramePool::TakeUpTo(uint64_t last) {
  const uint64_t used = used_.load(std::memory_order_relaxed);
  const FrameId last_used = last_used_.load(std::memory_order_relaxed);
  FrameId frame = last_used + 1;
  if (used == last_used) {
    if (frame > last) return kNoFrame;
    last_used_.store(frame, std::memory_order_release);
  } else {
    auto* const words = free_words_.data<uint64_t>();
    while (words[search_from_] == 0) ++search_from_;
    const uint64_t index = search_from_ * 64 + std::countr_zero(words[search_from_]);
    uint64_t& bits = free_bits_.data<uint64_t>()[index];
    frame = index * 64 + std::countr_zero(bits);
    if (frame > last) return kNoFrame;
    if ((bits &= bits - 1) == 0) words[search_from_] &= ~BitAt(index);
  }
  used_.store(used + 1, std::memory_order_release);
  return frame;
}

void FramePool::Return(FrameId frame) {
  const MutexLock lock(mutex_);
  LIBCACHE_ASSERT(F1, !IsFreeLocked(frame));
  free_bits_.data<uint64_t>()[frame / 64] |= BitAt(frame);
  free_words_.data<uint64_t>()[frame / 4096] |= BitAt(frame / 64);
  search_from_ = std::min<uint64_t>(search_from_, frame / 4096);
  used_.fetch_sub(1);
}

bool FramePool::IsFreeLocked(FrameId frame) const {
  return (free_bits_.data<uint64_t>()[frame / 64] & BitAt(frame)) != 0;
}

bool FramePool::IsFree(FrameId frame) {
  const MutexLock lock(mutex_);
  return IsFreeLocked(frame);
}

// Under the lock, or a frame could be taken and then lose its bytes.
void FramePool::ReleaseAfter(uint64_t count) {
  const uint64_t step = kReleasedBytesPerStep / page_size_;
  const MutexLock lock(mutex_);
  for (uint64_t first = count; first < existing_.load(); mutex_.LetOthersIn()) {
    const uint64_t step_end = std::min((first / step + 1) * step, existing_.load());
    while (first < step_end) {
      uint64_t end = first;
      while (end < step_end && (end >= last_used() || IsFreeLocked(end + 1))) ++end;
      memory_.Discard(first * page_size_, (end - first) * page_size_);
      first = std::min(end + 1, step_end);
    }
  }
}

}  // namespace libcache::internal
