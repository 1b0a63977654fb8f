// How a write's bytes get into the pages that it has latched.
#ifdef __SSE2__
#include <emmintrin.h>
#endif

#include <algorithm>
#include <cstring>

#include "libcache/request/request.h"

namespace libcache::internal {
namespace {

// A write this long would sweep the processor's cache, and is next read by a device.
constexpr uint64_t kLeastBytesStreamed = 256 << 10;

// To whole pages. It also spares reading the bytes that are overwritten.
void CopyPastProcessorCache(std::span<std::byte> to, const std::byte* from) {
#ifdef __SSE2__
  for (size_t at = 0; at < to.size(); at += sizeof(__m128i)) {
    _mm_stream_si128(reinterpret_cast<__m128i*>(to.data() + at),
                     _mm_loadu_si128(reinterpret_cast<const __m128i*>(from + at)));
  }
  _mm_sfence();
#else
  std::memcpy(to.data(), from, to.size());
#endif
}

}  // namespace

// Ends the latch.
void Request::CopyIn(FrameId frame, bool zero_the_rest) {
  std::byte* const data = pages_.pool().DataOf(frame);
  const Slice slice = SliceOf(page_, end_);
  const size_t end = slice.start + slice.bytes.size();
  std::memcpy(data + slice.start, slice.bytes.data(), slice.bytes.size());
  if (zero_the_rest && slice.bytes.size() != file_.page_size()) {
    std::memset(data, 0, slice.start);
    std::memset(data + end, 0, file_.page_size() - end);
  }
  pages_.Unlatch(pages_.frames()[frame], state::kLatched);
}

// Whether this page and the next are whole, in one shard, and need no copy yet. The counts of dirty
// pages lag while the lock is held, which only a large cache can overlook.
bool Request::MayOverwriteNextUnderLock() const {
  return action_ == Action::kWrite && (page_ + 1) % kShardRunPages != 0 &&
         offset_ <= PageOffset() && PageOffset() + 2 * uint64_t{file_.page_size()} <= end_ &&
         (pending_count_ == 0 || page_ == first_pending_ + pending_count_) &&
         pending_count_ + 1 < most_pending_ && pages_.capacity() >= 128 * kShardRunPages;
}

// Every atomic operation waits for the stores before it, so copies go faster back to back.
void Request::CopyInLater(FrameId frame) {
  if (page_ != first_pending_ + pending_count_) CopyInPending();
  if (pending_count_ == 0) first_pending_ = page_;
  pending_[pending_count_++] = frame;
  if (pending_count_ == most_pending_) CopyInPending();
}

void Request::CopyInPending() {
  const std::span<const FrameId> frames(pending_.data(), std::exchange(pending_count_, 0));
  if (frames.empty()) return;
  const std::byte* const from = SliceOf(first_pending_, end_).bytes.data();
  ForEachStretch(pages_.pool(), frames, [&](size_t at, std::span<std::byte> data) {
    end_ - offset_ < kLeastBytesStreamed ? void(std::memcpy(data.data(), from + at, data.size()))
                                         : CopyPastProcessorCache(data, from + at);
  });
  for (const FrameId frame : frames) pages_.Unlatch(pages_.frames()[frame], state::kLatched);
}

}  // namespace libcache::internal
