// The calls of File that hand out guards, and the guards' release.
//
// A hit's time is the latency of reading its page from memory. The processor overlaps as many of
// those reads as its queue of loads has room for, so every other load costs, and arithmetic does
// not. The pin of a hot page therefore calls nothing, and leaves all else to FinishPin.
#include <algorithm>
#include <array>

#include "absl/strings/str_cat.h"
#include "libcache/api/cache_parts.h"
#include "libcache/api/handles.h"
#include "libcache/cache.h"
#include "libcache/request/hit_path.h"
#include "libcache/request/pin_many.h"
#include "libcache/request/prefetch.h"
#include "plugins/support/status_macros.h"

namespace libcache {
namespace internal {
namespace {

// About as many cache misses as a core can have outstanding.
constexpr size_t kLookupBatch = 32;

// Whether the page is shared and readable, and nobody needs to hear of a hit on it.
[[gnu::always_inline]] inline bool IsHot(CacheParts& cache, uint64_t word, uint64_t key) {
  constexpr uint32_t kRelevant =
      state::kValid | state::kLatched | state::kShared | state::kWatched | state::kCount;
  const uint32_t hot = cache.pages.directory().hot_state();
  if ((word & kRelevant) == hot) [[likely]] {
    return true;
  }
  return ((word & kRelevant) | Directory::kSampled) == hot && !cache.sampler.Wants(key);
}

// It fails unless the frame has been pinned through a cell since its last write, and nobody needs
// to hear of the hit.
[[gnu::always_inline]] inline QuickPin PinHotPage(CacheParts& cache, OpenFile& file,
                                                  uint64_t page) {
  const uint64_t key = file.KeyOf(page);
  const auto [id, frame] = cache.pages.directory().table().GuessFrame(key);
  if (id == kNoFrame) [[unlikely]] {
    return {};
  }
  PinCell& cell = Frames::CellOf(*frame, id, thread_stripe);
  if (!cell.TryTake(id)) [[unlikely]] {
    return {};
  }
  if (!IsHot(cache, frame->state.load(), key) || !frame->Holds(key)) [[unlikely]] {
    return {nullptr, &cell};
  }
  const uint32_t shift = file.ShiftForQuickPin(page);
  if (shift == 0) [[unlikely]] {
    return {nullptr, &cell};
  }
  cell.CountHit();
  return {cache.pages.pool().DataOf(id, shift), &cell};
}

// The hits that PinHotPage leaves. `pinned` comes with its token, and is left without one on
// failure.
bool FinishReadHit(CacheParts& cache, OpenFile& file, uint64_t page, Hint hint,
                   PinnedPage& pinned) {
  Pages& pages = cache.pages;
  const uint64_t key = file.KeyOf(page);
  auto* const cell = static_cast<PinCell*>(pinned.token);
  const FrameId id = cell != nullptr
                         ? cell->frame.load(std::memory_order_relaxed) & ~PinCell::kWatched
                         : pages.directory().table().Guess(key);
  pinned.token = TryPinForReading(pages, id, key, cell);
  if (pinned.token == nullptr) return false;
  pinned = {pages.pool().DataOf(id), file.BytesInPage(page), pinned.token, &cache};  // Z1
  if (pinned.size == 0) return ReleaseReadPin(pages, std::exchange(pinned.token, nullptr)), false;
  pinned.token == cell ? cell->CountHit() : cache.counters.Add(Counter::kReadHits);
  cache.TellOfHit(key, id, /*write=*/false, hint);
  return true;
}

// For a frame that PinHotPageForWriting has latched.
bool FinishWriteHit(CacheParts& cache, OpenFile& file, uint64_t page, Hint hint,
                    PinnedPage& pinned) {
  if (pinned.token == nullptr) return false;
  Frame& frame = *static_cast<Frame*>(pinned.token);
  const FrameId id = cache.pages.frames().IdOf(frame);
  pinned = {cache.pages.pool().DataOf(id), file.BytesInPage(page), &frame, &cache};
  if (pinned.size == 0) return cache.pages.Unlatch(frame, kGuardLatch), false;
  cache.counters.Add(Counter::kWriteHits);
  cache.TellOfHit(file.KeyOf(page), id, /*write=*/true, hint);
  return true;
}

[[gnu::noinline]] absl::Status PinByRequest(CacheParts& cache, OpenFile& file,
                                            const Request::Arguments& arguments,
                                            PinnedPage& pinned) {
  Sleeper sleeper(cache.wait_rule);
  Request request(cache.requests, file, arguments, sleeper);
  request.Finish(sleeper);
  pinned = request.TakePinned();
  return request.status();
}

// Each pass starts the memory accesses that the next one needs. Returns whether all were hits.
bool PinCachedBatch(CacheParts& cache, OpenFile& file, std::span<const uint64_t> pages,
                    ReadGuard* guards, Hint hint) {
  const PageTable& table = cache.pages.directory().table();
  for (const uint64_t page : pages) table.Prefetch(file.KeyOf(page));
  for (const uint64_t page : pages) {
    const FrameId first = table.FirstInBucket(file.KeyOf(page));
    __builtin_prefetch(&cache.pages.frames()[first]);
    __builtin_prefetch(cache.pages.pool().DataOf(first));
  }
  bool all = true;
  for (size_t i = 0; i < pages.size(); ++i) {
    const auto [data, token] = PinHotPage(cache, file, pages[i]);
    PinnedPage& pinned = Handles::Of(guards[i]) = {data, file.page_size(), token, &cache};
    if (data == nullptr) all &= FinishReadHit(cache, file, pages[i], hint, pinned);
  }
  return all;
}

}  // namespace

QuickPin PinHotPageForReading(CacheParts& cache, OpenFile& file, uint64_t page) {
  return PinHotPage(cache, file, page);
}

QuickPin PinHotPageForWriting(CacheParts& cache, OpenFile& file, uint64_t page) {
  const uint64_t key = file.KeyOf(page);
  const auto [id, frame] = cache.pages.directory().table().GuessFrame(key);
  if (id == kNoFrame) [[unlikely]] {
    return {};
  }
  const uint64_t word =
      frame->TryLatch(key, kGuardLatch, state::kDirty, state::kWatched | state::kShared);
  if (word == 0) [[unlikely]] {
    return {};
  }
  const uint32_t stripe = thread_stripe;
  const uint32_t shift = file.ShiftForQuickPin(page);
  if (!IsHot(cache, word | state::kShared, key) || shift == 0 || stripe == 0) [[unlikely]] {
    return {nullptr, frame};
  }
  cache.counters.AddIn(stripe, Counter::kWriteHits);
  return {cache.pages.pool().DataOf(id, shift), frame};
}

void ReleaseForReading(CacheParts& cache, void* token) { ReleaseReadPin(cache.pages, token); }

void TellOfRelease(CacheParts& cache, uint32_t cell) { cache.pages.SettleCell(cell); }

void ReleaseForWriting(CacheParts& cache, void* token) {
  cache.pages.Unlatch(*static_cast<Frame*>(token), kGuardLatch);
}

[[gnu::noinline]] void CacheParts::TellOfHit(uint64_t key, FrameId frame, bool write,
                                             Hint hint) const {
  // From a constant, or g++ zeroes the middle fields in memory and stalls on reading them back.
  constexpr Access kOnePage = {.request_pages = 1};
  Access access = kOnePage;
  access.key = key;
  access.write = write;
  access.hint = static_cast<uint8_t>(hint);
  requests.TellOfHit(frame, access);
}

}  // namespace internal

template <typename Guard>
absl::StatusOr<Guard> File::FinishPin(uint64_t page, Hint hint, void* token) {
  constexpr bool kWrite = std::is_same_v<Guard, WriteGuard>;
  internal::PinnedPage pinned = {.token = token};
  if (!(kWrite ? internal::FinishWriteHit : internal::FinishReadHit)(*cache_, *file_, page, hint,
                                                                     pinned)) {
    RETURN_IF_ERROR(internal::PinByRequest(
        *cache_, *file_, internal::Request::ToPin(*file_, page, kWrite, hint), pinned));
  }
  if (!kWrite && file_->options().read_ahead != 0) {
    ReadAhead(cache_->requests, *file_, page << file_->page_shift(), 1, hint);
  }
  return absl::StatusOr<Guard>(absl::in_place, pinned.data, pinned.size, pinned.token,
                               cache_.get());
}
template absl::StatusOr<ReadGuard> File::FinishPin(uint64_t page, Hint hint, void* token);
template absl::StatusOr<WriteGuard> File::FinishPin(uint64_t page, Hint hint, void* token);

absl::Status File::PinMany(std::span<const uint64_t> pages, std::span<ReadGuard> guards,
                           Hint hint) {
  if (pages.size() != guards.size()) {
    return absl::InvalidArgumentError(
        absl::StrCat("there are ", pages.size(), " pages but ", guards.size(), " guards"));
  }
  for (ReadGuard& guard : guards) guard.Release();
  bool all_hit = true;
  for (size_t first = 0; first < pages.size(); first += internal::kLookupBatch) {
    const size_t count = std::min(internal::kLookupBatch, pages.size() - first);
    all_hit &= internal::PinCachedBatch(*cache_, *file_, pages.subspan(first, count),
                                        &guards[first], hint);
  }
  absl::Status status = all_hit
                            ? absl::OkStatus()
                            : PinMissing(cache_->requests, *file_, pages, guards, hint, *cache_);
  if (!status.ok()) {
    for (ReadGuard& guard : guards) guard.Release();
  }
  return status;
}

}  // namespace libcache
