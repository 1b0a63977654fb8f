// How a request brings an absent page in.
#include <algorithm>
#include <cerrno>
#include <cstring>

#include "absl/strings/str_cat.h"
#include "libcache/base/assert.h"
#include "libcache/base/errors.h"
#include "libcache/request/hit_path.h"
#include "libcache/request/request.h"

namespace libcache::internal {
namespace {

// A search for a victim is no snapshot: one guard that moves about can be met on every frame of a
// small shard. So the search is repeated until it has made about this many claims.
constexpr uint32_t kClaimsBeforeGivingUp = 256;
// What one request keeps in flight through a ring. Without one, each transfer takes a thread.
constexpr uint32_t kTransfersInRing = 4;
// They stay in the processor's cache between the copy to their frames and the one to the caller.
constexpr uint64_t kBytesFilledAtOnce = 128 << 10;

// Fills `out` from `bytes` at `at`, and with zeros past their end.
void CopyOrZero(std::span<std::byte> out, std::span<const std::byte> bytes, size_t at) {
  const size_t size = std::min(out.size(), bytes.size() - std::min(at, bytes.size()));
  if (size != 0) std::memcpy(out.data(), bytes.data() + at, size);
  if (size != out.size()) std::memset(out.data() + size, 0, out.size() - size);
}

}  // namespace

// For a page that is absent, or has an empty `frame`. Everything that can make the miss wait is
// settled before the policy hears of it.
Request::Turn Request::Miss(LockedShard& shard, FrameId frame, uint32_t size,
                            Afterwards& afterwards) {
  const ExtentMap::Place place = file_.extents().Locate(PageOffset());
  if (place.contiguous == 0 && action_ == Action::kPrefetch) {
    page_ = place.gap_end >> file_.page_shift();
    return Turn::kAgain;
  }
  if (place.contiguous == 0) {
    return Fail(absl::OutOfRangeError(
        absl::StrCat("byte ", PageOffset(), " of ", file_.name(), " is in no extent")));
  }
  if (frame == kNoFrame) {
    if (shard.resident() > shard.capacity() && shard.EvictOne()) return Turn::kAgain;
    if (!shard.ReadySpare()) return FindFrame(shard);
  }

  const uint32_t stored = std::min(size, file_.BytesBelow(file_.stored_size(), page_));
  const bool overwrites =
      action_ == Action::kWrite &&
      (stored == 0 || (offset_ <= PageOffset() && end_ >= PageOffset() + stored));
  // A pin is taken now, or the page could be evicted each time before it is used.
  const uint64_t bits = overwrites ? state::kValid | state::kLatched | state::kDirty
                        : action_ == Action::kPrefetch
                            ? 0
                            : state::kLoading | (pins() ? state::kOnePin : 0);
  if (frame != kNoFrame) {
    shard.Change(file_, frame, 0, bits);
  } else {
    frame = shard.Admit(file_, CurrentAccess(), bits);
    if (frame == kNoFrame) return OnAllPinned(shard);
    afterwards.missed = true;
  }

  if (overwrites) {
    NoteChange(frame, size);
    afterwards.latched = frame;
    afterwards.zero_the_rest = true;
    return Turn::kNextPage;
  }
  if (action_ == Action::kPrefetch) return Turn::kNextPage;
  if (action_ == Action::kRead && size < file_.page_size())
    end_ = std::min(end_, PageOffset() + size);
  afterwards.load = {
      .pages = {file_.KeyOf(page_), 1, std::min(end_, PageOffset() + file_.page_size())},
      .stored_at = place.stored_at,
      .stored_bytes = stored};
  awaits_load_ = writes() || pins();
  return awaits_load_ ? Turn::kStop : Turn::kNextPage;
}

Request::Turn Request::OnAllPinned(LockedShard& shard) {
  if (action_ == Action::kPrefetch) {
    end_ = std::max(PageOffset(), offset_);
    return Turn::kStop;
  }
  if (++searches_for_victim_ <= kClaimsBeforeGivingUp / shard.capacity()) return Turn::kAgain;
  return Fail(ErrorWithErrno(
      absl::StatusCode::kResourceExhausted, ENOBUFS,
      absl::StrCat("no page can be evicted: all ", shard.resident(), " of the shard are pinned")));
}

// Whether the current page may join the loads in flight.
bool Request::HasRoomToLoad() {
  const uint64_t transfer = pages_.transfer_pages();
  if (load_.pages.count != 0 && load_.pages.count < transfer &&
      file_.KeyOf(page_) == load_.pages.first_key + load_.pages.count) {
    return true;
  }
  CloseLoad();
  if (pages_in_flight_ < transfer) return true;
  const uint64_t window =
      context_.io.HasRingFor(file_.device())
          ? kTransfersInRing * transfer
          : std::clamp(pages_.capacity() / 2, transfer, kMaxThreadsPerStore * transfer);
  return pages_in_flight_ < window;
}

void Request::AddToLoad(const Load& page) {
  const uint64_t into = uint64_t{load_.pages.count} << file_.page_shift();
  if (load_.pages.count == 0 || page.stored_at != load_.stored_at + into) {
    CloseLoad();
    load_ = page;
    return;
  }
  LIBCACHE_ASSERT(W2, page.pages.first_key == load_.pages.first_key + load_.pages.count);
  ++load_.pages.count;
  load_.pages.end = page.pages.end;
  if (page.stored_bytes != 0) load_.stored_bytes = into + page.stored_bytes;
}

void Request::CloseLoad() {
  if (load_.pages.count == 0) return;
  const Load load = std::exchange(load_, {});
  has_loaded_ = true;
  {
    const MutexLock lock(loads_mutex_);
    others_in_flight_ = loading_pages_ != 0;
    pages_in_flight_ = loading_pages_ += load.pages.count;
  }
  if (load.stored_bytes == 0) return EndLoad(load.pages, {}, absl::OkStatus());
  Transfer* const transfer =
      context_.io.transfers().Take(size_t{load.pages.count} * file_.page_size());
  if (transfer == nullptr)
    return EndLoad(load.pages, {}, SystemError(ENOMEM, "cannot read " + file_.name()));
  transfer->pages = load.pages;
  transfer->Prepare(*this, file_.device(), /*write=*/false, load.stored_at, load.stored_bytes);
  context_.io.Count(*transfer);
  unsent_.PushBack(*transfer);
}

void Request::OnDone(Transfer& transfer, const absl::Status& status) {
  TransferPool& pool = context_.io.transfers();  // The request may be gone after EndLoad.
  EndLoad(transfer.pages, transfer.buffer().first(transfer.length()), status);
  pool.Return(transfer);
}

// From any thread. Pages past `bytes` are zeros. After a failure, whoever else waits for one of the
// pages tries for itself.
void Request::EndLoad(Transfer::Pages loaded, std::span<const std::byte> bytes,
                      const absl::Status& status) {
  const PageRange range = {file_.PageOf(loaded.first_key),
                           file_.PageOf(loaded.first_key) + loaded.count};
  if (status.ok()) {
    const uint64_t step =
        std::clamp<uint64_t>(kBytesFilledAtOnce >> file_.page_shift(), 1, kBatchPages);
    for (uint64_t first = range.first; first < range.end; first += step) {
      const size_t at = std::min<size_t>((first - range.first) << file_.page_shift(), bytes.size());
      Fill({first, std::min(first + step, range.end)}, bytes.subspan(at), loaded.end);
    }
  } else {
    context_.io.counters().Add(Counter::kReadErrors);
    ForEachPageLocked(pages_, file_, range, [&](LockedShard& shard, uint64_t page) {
      const FrameId frame = shard.Find(file_, page);
      shard.Change(file_, frame, state::kLoading | state::kPins, 0);
      shard.TryDrop(file_, frame, /*obstacles=*/0);
      shard.Settle(frame);
      return true;
    });
  }
  const MutexLock lock(loads_mutex_);
  if (!status.ok() && load_error_.ok()) load_error_ = Unshared(status);
  loading_pages_ -= loaded.count;
  wakeup_.Wake();
}

// Loading pages are this load's alone, so filling them takes no lock (F2).
void Request::Fill(PageRange range, std::span<const std::byte> bytes, uint64_t read_end) {
  std::array<FrameId, kBatchPages> found;
  const std::span frames(found.data(), range.size());
  for (size_t i = 0; i < frames.size(); ++i) {
    frames[i] = pages_.directory().table().Find(file_.KeyOf(range.first + i));
    LIBCACHE_ASSERT(W2, (pages_.frames()[frames[i]].state.load() &
                         (state::kLoading | state::kValid)) == state::kLoading);
  }
  ForEachStretch(pages_.pool(), frames,
                 [&](size_t at, std::span<std::byte> data) { CopyOrZero(data, bytes, at); });
  if (action_ == Action::kRead) {
    const uint64_t start = range.first << file_.page_shift();
    const uint64_t first = std::max(start, offset_);
    const uint64_t end = std::min(range.end << file_.page_shift(), read_end);
    CopyOrZero({buffer_ + (first - offset_), end - first}, bytes, first - start);
  }
  if (writes()) return ChangeLoaded(frames[0]);
  if (pins()) served_by_load_ = true;
  for (const FrameId id : frames) {
    Frame& frame = pages_.frames()[id];
    pages_.SettleIfWatched(frame, frame.state.fetch_add(state::kValid - state::kLoading));
  }
}

// The change is made at once, since the page may be evicted before the request is stepped again.
void Request::ChangeLoaded(FrameId frame) {
  {
    LockedShard shard(pages_, file_, page_);
    const bool under_ceiling = file_.size().IsUnderCeiling(ChangeEnd());
    const uint32_t size = file_.BytesInPage(page_);
    served_by_load_ = under_ceiling && (pins() ? size != 0 : !file_.closed());
    const uint64_t loading = state::kLoading | state::kPins;
    if (!served_by_load_) {
      shard.Change(file_, frame, loading, state::kValid);
      return shard.Settle(frame);
    }
    BeginChange(shard, frame, size, loading,
                state::kValid | (pins() ? kGuardLatch : state::kLatched));
    shard.Settle(frame);  // Some wait only for the load.
  }
  if (!pins()) CopyIn(frame, /*zero_the_rest=*/false);
}

}  // namespace libcache::internal
