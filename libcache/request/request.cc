// How a request proceeds, and how it uses cached pages. Its misses are in request_miss.cc, its
// copies into pages in request_copy.cc, and its waits for room in request_waits.cc.
#include "libcache/request/request.h"

#include <algorithm>
#include <cstring>

#include "absl/strings/str_cat.h"
#include "libcache/base/assert.h"
#include "libcache/base/errors.h"
#include "libcache/request/hit_path.h"

namespace libcache::internal {
namespace {

Hold HoldFor(Action action) {
  if (action == Action::kWrite || action == Action::kPinWrite) return Hold::kExclusive;
  return action == Action::kRead || action == Action::kPinRead ? Hold::kShared : Hold::kNone;
}

}  // namespace

absl::Status InheritedCacheError() {
  return absl::FailedPreconditionError(
      "the cache belongs to the process that this one was forked from");
}

void RequestContext::TellOfHit(FrameId frame, const Access& access) const {
  if (pages.inherited()) return;
  if (pages.directory().WantsHit(pages.frames()[frame].state.load(std::memory_order_relaxed))) {
    pages.directory().ShardOf(access.key).NoteHit(frame, access);
  }
  if (sampler.Wants(access.key)) [[unlikely]] {
    sampler.Note(access);
  }
}

// A number that is too large for an offset becomes one that is past the end of any file.
Request::Arguments Request::ToPin(const OpenFile& file, uint64_t page, bool write, Hint hint) {
  return {.action = write ? Action::kPinWrite : Action::kPinRead,
          .offset = std::min(page, (FileSize::kMax + 1) >> file.page_shift()) << file.page_shift(),
          .length = file.page_size(),
          .hint = hint};
}

Request::Request(const RequestContext& context, OpenFile& file, const Arguments& arguments,
                 Wakeup& wakeup, const QueueRing* ring)
    : context_(context),
      pages_(context.pages),
      file_(file),
      wakeup_(wakeup),
      ring_(ring),
      action_(arguments.action),
      hint_(arguments.hint),
      buffer_(arguments.buffer),
      offset_(arguments.offset),
      end_(offset_ + std::min(arguments.length, UINT64_MAX - offset_)),
      page_(offset_ >> file.page_shift()),
      page_waiter_(wakeup, HoldFor(action_)),
      loads_mutex_(pages_.wait_rule()) {
  if (action_ == Action::kWrite) status_ = file.CheckWrite(offset_, arguments.length);
  if (action_ == Action::kPinWrite) status_ = file.CheckWrite(0, 0);
  if (file.closed()) status_ = file.ClosedError();
  if (pages_.inherited()) status_ = InheritedCacheError();
  const uint64_t end = writes() || pins() ? end_ : std::min(end_, file.size().bytes());
  if (end > offset_) {
    request_pages_ = std::min<uint64_t>(((end - 1) >> file.page_shift()) - page_ + 1, UINT32_MAX);
  }
}

bool Request::Finish(Sleeper& sleeper, Time give_up) {
  for (; !Step(); sleeper.Reset()) {
    if (!unsent_.empty()) {
      Send(context_.io, unsent_, others_in_flight_);
    } else if (need_ != Need::kNothing && give_up != kNever && Now() >= give_up) {
      return false;
    } else {
      sleeper.Sleep(/*for_device=*/!waits_for_page(), std::min(deadline_, give_up));
    }
  }
  return true;
}

void Request::Send(IoContext& io, TransferList& transfers, bool others_in_flight) {
  if (transfers.empty()) return;
  Device& device = transfers.first()->device();
  const bool alone = transfers.first() == transfers.last() && !others_in_flight;
  if (alone || io.HasRingFor(device)) return io.RunAll(transfers);
  while (!transfers.empty()) device.reads().Add(transfers.PopFront());
}

bool Request::Step() {
  if (on_wait_list_) [[unlikely]] {
    LeaveWaitList();
  }
  deadline_ = kNever;
  while (true) {
    const bool loading = TakeNewsOfLoads();
    if (awaits_load_ && loading) return false;
    if (std::exchange(awaits_load_, false) && std::exchange(served_by_load_, false)) UseLoaded();

    Turn turn = Turn::kNextPage;
    while (turn != Turn::kStop && status_.ok() && std::max(PageOffset(), offset_) < end_) {
      turn = Visit();
      if (turn == Turn::kNextPage) NextPage();
    }
    CloseLoad();
    CopyInPending();
    const bool more = status_.ok() && std::max(PageOffset(), offset_) < end_;
    if (!more) StopWaiting();
    if (more && (need_ != Need::kNothing || waits_for_page())) return BeginWaiting(), false;
    if (TakeNewsOfLoads()) return false;
    if (!more || !status_.ok()) return Conclude();
  }
}

// Returns whether some are still in flight.
bool Request::TakeNewsOfLoads() {
  if (!has_loaded_) return false;
  const MutexLock lock(loads_mutex_);
  if (!load_error_.ok()) status_.Update(load_error_);
  pages_in_flight_ = loading_pages_;
  return pages_in_flight_ != 0;
}

void Request::UseLoaded() {
  if (action_ == Action::kPinRead) {
    const FrameId frame = pages_.directory().table().Find(file_.KeyOf(page_));
    if (!KeepReadPin(frame, TokenOfCountedPin(pages_.frames()[frame]))) status_ = PinError();
  }
  NextPage();
}

void Request::NextPage() {
  ++page_;
  if (++pages_passed_ == most_pages_) end_ = std::min(end_, PageOffset());
  counted_ = false;
  searches_for_victim_ = sweeps_that_met_pins_ = 0;
}

bool Request::Conclude() {
  if (action_ != Action::kWrite || !file_.options().write_through || !status_.ok()) return true;
  if (!write_through_) {
    write_through_.emplace(pages_, context_.writer, file_,
                           PageSet(file_.PagesOf({offset_, end_ - offset_}, end_)), wakeup_);
  }
  if (!write_through_->Step()) return false;
  if (file_.store_is_too_long.load()) return Await(Need::kTruncation), BeginWaiting(), false;
  status_ = write_through_->result();
  return true;
}

Request::Turn Request::Visit() {
  if (!MayVisit()) return Turn::kStop;
  const FrameId guess = pages_.directory().table().Guess(file_.KeyOf(page_));
  Afterwards afterwards;
  Turn turn = Turn::kNextPage;
  if (guess != kNoFrame && !waits_for_page() && TryWithoutLock(guess)) {
    afterwards.hit = guess;
  } else {
    if (!waits_for_page() && !HasRoomToLoad()) return Turn::kStop;
    LockedShard shard(pages_, file_, page_);
    while (true) {
      turn = VisitLocked(shard, afterwards);
      if (turn != Turn::kStop || awaits_load_ || need_ != Need::kNothing) {
        shard.StopWaiting(page_waiter_);
      }
      if (!afterwards.missed || afterwards.latched == kNoFrame || !MayOverwriteNextUnderLock())
        break;
      CopyInLater(afterwards.latched);
      Count(std::exchange(afterwards, {}));
      NextPage();
    }
  }
  if (afterwards.latched != kNoFrame) {
    const bool whole = SliceOf(page_, end_).bytes.size() == file_.page_size();
    whole ? CopyInLater(afterwards.latched) : CopyIn(afterwards.latched, afterwards.zero_the_rest);
  }
  if (afterwards.load.pages.count != 0) AddToLoad(afterwards.load);
  Count(afterwards);
  return turn;
}

// Whether the file's size and state allow the current page. If not, it records what follows.
bool Request::MayVisit() {
  const uint64_t first = std::max(PageOffset(), offset_);
  if (action_ == Action::kWrite ? !file_.closed() : first < file_.readable_bytes()) {
    return true;
  }
  if (file_.closed()) {
    status_ = file_.ClosedError();
  } else if (action_ == Action::kWrite || first < file_.size().bytes()) {
    return true;  // A Close failed, or the file grew, since the first look.
  } else if (pins()) {
    status_ = PinError();
  } else {
    end_ = first;
  }
  return false;
}

absl::Status Request::PinError() const {
  if (file_.closed()) return file_.ClosedError();
  return absl::OutOfRangeError(absl::StrCat("the page is past the end of ", file_.name(),
                                            ", which has ", file_.size().bytes(), " bytes"));
}

bool Request::TryWithoutLock(FrameId id) {
  const uint64_t key = file_.KeyOf(page_);
  Frame& frame = pages_.frames()[id];
  switch (action_) {
    case Action::kPrefetch:
      return (frame.state.load() & state::kEvicted) == 0;
    case Action::kFill:
      return !state::IsEmpty(frame.state.load());
    case Action::kRead: {
      const Slice slice = SliceOf(page_, end_);
      const std::optional<size_t> copied =
          CopyIfUnchanged(pages_, file_, id, page_, slice.start, slice.bytes);
      if (copied && *copied < slice.bytes.size()) end_ = PageOffset() + slice.start + *copied;
      return copied.has_value();
    }
    case Action::kPinRead: {
      void* const token = TryPinForReading(pages_, id, key, /*cell=*/nullptr);
      return token != nullptr && KeepReadPin(id, token);
    }
    case Action::kWrite:
      if (!TryLatchDirty(pages_, id, key, state::kLatched)) return false;
      if (ChangeEnd() <= file_.readable_bytes()) return CopyIn(id, false), true;
      pages_.Unlatch(frame, state::kLatched);
      return false;
    case Action::kPinWrite:
      if (!TryLatchDirty(pages_, id, key, kGuardLatch)) return false;
      if (const uint32_t size = file_.BytesInPage(page_); size != 0) {
        pinned_ = {pages_.pool().DataOf(id), size, &frame};
        return true;
      }
      pages_.Unlatch(frame, kGuardLatch);
      return false;
  }
  return false;
}

// The lock holds a page that is absent or empty, so `size` stands for a miss (Z1).
Request::Turn Request::VisitLocked(LockedShard& shard, Afterwards& afterwards) {
  file_.Enter(shard.index());
  // The ceiling first: it is lifted only after the size has been set (Z4).
  if (writes() && !file_.size().IsUnderCeiling(ChangeEnd())) return Await(Need::kCeiling);
  const uint32_t start = std::max(PageOffset(), offset_) - PageOffset();
  const uint32_t size = file_.BytesInPage(page_);
  if (action_ == Action::kWrite ? file_.closed() : size <= start) return Turn::kAgain;

  const FrameId frame = shard.Find(file_, page_);
  const uint64_t word = frame != kNoFrame ? shard.StateOf(frame) : 0;
  if (writes() && (word & state::kDirty) == 0 && !MayDirtyAnotherPage()) return Turn::kStop;
  if (action_ == Action::kFill && (frame == kNoFrame || !state::IsEmpty(word)))
    return Turn::kNextPage;
  if (frame == kNoFrame) return Miss(shard, frame, size, afterwards);

  // An evicted page is a miss that needs no read. Only a guard needs it to stay in the policy.
  if ((word & state::kEvicted) != 0 && (!counted_ || pins())) {
    if (shard.resident() > shard.capacity() && shard.EvictOne()) return Turn::kAgain;
    if (!shard.Readmit(file_, CurrentAccess(), frame)) return OnAllPinned(shard);
    afterwards.missed = true;
  } else {
    afterwards.hit = frame;
  }
  if (action_ == Action::kPrefetch) return Turn::kNextPage;
  if (state::IsEmpty(word)) return Miss(shard, frame, size, afterwards);

  // A Read holds the page only under this lock, so it keeps nobody waiting.
  if (const auto until =
          action_ != Action::kRead ? shard.GiveWay(page_waiter_, frame) : std::nullopt) {
    deadline_ = *until;
    return Turn::kStop;
  }
  if (!shard.TryOrWait(page_waiter_, frame, [&] { return TryHold(shard, frame); })) {
    awaits_anothers_load_ = (word & state::kLoading) != 0;
    return Turn::kStop;
  }
  return UseHeld(shard, frame, afterwards);
}

bool Request::TryHold(LockedShard& shard, FrameId frame) {
  if (writes()) return shard.TryLatch(frame, pins() ? kGuardLatch : state::kLatched);
  return pages_.frames()[frame].TryPinCounted(file_.KeyOf(page_), /*obstacles=*/0);
}

// Whoever closes the file or cuts the page off from here on has yet to pass the lock, and will wait
// for a guard.
Request::Turn Request::UseHeld(LockedShard& shard, FrameId id, Afterwards& afterwards) {
  Frame& frame = pages_.frames()[id];
  const uint32_t size = file_.BytesInPage(page_);  // Z1
  if (action_ == Action::kWrite || (writes() && size != 0)) {
    BeginChange(shard, id, size, 0, 0);
    if (!pins()) afterwards.latched = id;
    return Turn::kNextPage;
  }
  if (writes()) {
    frame.Unlatch(kGuardLatch);
    shard.Settle(id);
    return Turn::kAgain;
  }
  const bool within = PageOffset() + size > std::max(PageOffset(), offset_);
  if (within && pins()) {
    pinned_ = {pages_.pool().DataOf(id), size, TokenOfCountedPin(frame)};
    return Turn::kNextPage;
  }
  if (within) {
    if (size < file_.page_size()) end_ = std::min(end_, PageOffset() + size);
    const Slice slice = SliceOf(page_, end_);
    std::memcpy(slice.bytes.data(), pages_.pool().DataOf(id) + slice.start, slice.bytes.size());
  }
  frame.state.fetch_sub(state::kOnePin);  // Whoever met the pin is waiting for the lock.
  return within ? Turn::kNextPage : Turn::kAgain;
}

// For a page that is latched, or is by `set` (Z3).
void Request::BeginChange(LockedShard& shard, FrameId frame, uint32_t size, uint64_t clear,
                          uint64_t set) {
  // A guard's release cannot wait, so with write-through its page is requested now.
  if (pins() && file_.options().write_through) set |= state::kRequested;
  shard.Change(file_, frame, clear, set | state::kDirty);
  NoteChange(frame, size);
}

void Request::NoteChange(FrameId id, uint32_t size) {
  Frame& frame = pages_.frames()[id];
  LIBCACHE_ASSERT(Z3, (frame.state.load() & state::kLatched) != 0);
  if (pins()) {
    pinned_ = {pages_.pool().DataOf(id), size, &frame};
  } else {
    file_.size().ExtendTo(ChangeEnd());
  }
}

bool Request::KeepReadPin(FrameId frame, void* token) {
  const uint32_t size = file_.BytesInPage(page_);
  if (size == 0) return ReleaseReadPin(pages_, token), false;
  pinned_ = {pages_.pool().DataOf(frame), size, token};
  return true;
}

void Request::Count(const Afterwards& afterwards) {
  if ((afterwards.hit == kNoFrame && !afterwards.missed) || action_ == Action::kFill) return;
  if (std::exchange(counted_, true)) return;  // R3
  const bool prefetch = action_ == Action::kPrefetch;
  if (!prefetch && !afterwards.missed) {
    context_.io.counters().Add(writes() ? Counter::kWriteHits : Counter::kReadHits);
    return context_.TellOfHit(afterwards.hit, CurrentAccess());
  }
  if (prefetch && afterwards.missed) {
    const bool near = !admitted_.empty() && page_ - admitted_.back().end < pages_.transfer_pages();
    (near ? admitted_.back() : admitted_.emplace_back(PageRange{.first = page_})).end = page_ + 1;
  }
  if (afterwards.missed) {
    context_.io.counters().Add(prefetch   ? Counter::kPrefetchedPages
                               : writes() ? Counter::kWriteMisses
                                          : Counter::kReadMisses);
  }
  if (context_.sampler.Wants(file_.KeyOf(page_))) context_.sampler.Note(CurrentAccess(), prefetch);
}

Request::Turn Request::Fail(absl::Status status) {
  status_ = std::move(status);
  return Turn::kStop;
}

Access Request::CurrentAccess() const {
  // A scan's read-ahead is part of the scan.
  const bool prefetch = action_ == Action::kPrefetch && hint_ != Hint::kScan;
  const uint64_t index = page_ - (offset_ >> file_.page_shift());
  return {.key = file_.KeyOf(page_),
          .request_pages = std::max(request_pages_, 1U),
          .request_index = static_cast<uint16_t>(std::min<uint64_t>(index, UINT16_MAX)),
          .write = writes(),
          .hint = prefetch ? uint8_t{LIBCACHE_HINT_PREFETCH} : static_cast<uint8_t>(hint_)};
}

Request::Slice Request::SliceOf(uint64_t page, uint64_t end) const {
  const uint64_t page_offset = page << file_.page_shift();
  const uint64_t first = std::max(page_offset, offset_);
  const uint64_t length = std::min(page_offset + file_.page_size(), end) - first;
  return {static_cast<uint32_t>(first - page_offset), {buffer_ + (first - offset_), length}};
}

// A guard changes only bytes that the file has.
uint64_t Request::ChangeEnd() const {
  return std::min(PageOffset() + file_.page_size(), pins() ? file_.size().bytes() : end_);
}

}  // namespace libcache::internal
