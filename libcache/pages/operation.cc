// How an operation proceeds, and how it uses resident pages. Its misses are in operation_miss.cc.
#include "libcache/pages/operation.h"

#include <algorithm>
#include <cstring>

#include "absl/strings/str_cat.h"
#include "libcache/pages/engine.h"
#include "libcache/pages/hit_path.h"
#include "libcache/pages/load.h"
#include "plugins/host/status_macros.h"

namespace libcache::internal {
namespace {

// A reader gives way to a waiting writer for one sleep, and no longer: it may be the very thread
// whose other guard the writer waits for.
constexpr uint32_t kRefusalsBeforeBarging = 2;

uint64_t EndOfRequest(OpenFile& file, Goal goal, uint64_t offset, uint64_t length) {
  const uint64_t end = offset + std::min(length, UINT64_MAX - offset);
  const bool stops_at_end = goal == Goal::kRead || goal == Goal::kPrefetch;
  return stops_at_end ? std::clamp(file.size().bytes(), offset, end) : end;
}

}  // namespace

absl::StatusOr<size_t> Operation::Copy(OpenFile& file, Goal goal, uint64_t offset,
                                       std::span<std::byte> buffer, Hint hint) {
  Operation operation(file, goal, offset, buffer.size(), buffer.data(), hint);
  operation.Finish();
  RETURN_IF_ERROR(operation.status());
  return operation.bytes();
}

absl::Status Operation::Pin(OpenFile& file, Goal goal, uint64_t page, Hint hint,
                            PinnedPage& pinned) {
  Operation operation(file, goal, page, hint);
  operation.Finish();
  pinned = operation.pinned();
  return operation.status();
}

Operation::Operation(OpenFile& file, Goal goal, uint64_t offset, uint64_t length, std::byte* buffer,
                     Hint hint)
    : file_(file),
      engine_(file.engine()),
      goal_(goal),
      hint_(hint),
      buffer_(buffer),
      offset_(offset),
      copy_end_(EndOfRequest(file, goal, offset, length)),
      end_(copy_end_),
      page_(offset >> engine_.page_shift) {
  if (goal == Goal::kWrite) status_ = file.CheckWrite(offset, length);
  if (goal == Goal::kPinWrite) status_ = file.CheckWrite(0, 0);
  if (file.size().closed()) status_ = file.ClosedError();
  if (end_ > offset_) {
    request_pages_ = std::min<uint64_t>(((end_ - 1) >> engine_.page_shift) - page_ + 1, UINT32_MAX);
  }
}

// A number that is too large for an offset becomes one that is past the end of any file.
Operation::Operation(OpenFile& file, Goal goal, uint64_t page, Hint hint)
    : Operation(file, goal,
                std::min(page, (FileSize::kMax + 1) >> file.engine().page_shift)
                    << file.engine().page_shift,
                file.engine().page_size, nullptr, hint) {}

void Operation::Detach(ReadLane& lane, Listener* listener) {
  lane_ = &lane;
  listener_ = listener;
  may_block_ = false;
}

Blocked Operation::Proceed() {
  Progress progress = Progress::kLoading;
  while (progress == Progress::kLoading) {
    if (holds_.load() != 0) lane_->lane().ReapUntil([this] { return holds_.load() == 0; });
    progress = Step();
  }
  if (goal_ == Goal::kPrefetch) lane_->lane().Submit();
  return blocked_;
}

void Operation::Finish() {
  engine_.parking.Drive([this] { return Proceed(); });
}

Operation::Progress Operation::Step() {
  while (true) {
    blocked_.reset();
    if (load_failed_.load(std::memory_order_relaxed)) status_.Update(load_error_);
    if (served_by_load_) NextPage();
    WalkPages();
    SendLoad();
    if (!std::exchange(sent_loads_, false)) break;
    if (holds_.fetch_sub(1) != 1) return Progress::kLoading;
  }
  if (!blocked_ && status_.ok()) Conclude();
  return blocked_ ? Progress::kBlocked : Progress::kFinished;
}

void Operation::WalkPages() {
  while (status_.ok() && std::max(PageOffset(), offset_) < end_) {
    const Turn turn = VisitPage();
    if (turn == Turn::kStop) return;
    if (turn == Turn::kNextPage) NextPage();
  }
}

void Operation::NextPage() {
  ++page_;
  counted_ = served_by_load_ = false;
  refusals_ = searches_for_victim_ = 0;
}

void Operation::Conclude() {
  if (goal_ == Goal::kRead) {
    // After Close, another file may have taken over the keys that were just read.
    if (file_.size().closed()) status_ = file_.ClosedError();
    end_ = std::clamp(file_.size().bytes(), offset_, end_);
  } else if (goal_ == Goal::kWrite && file_.options().write_through) {
    if (!write_through_) write_through_.emplace(file_, file_.KeysOf({offset_, end_ - offset_}));
    blocked_ = write_through_->Step();
    if (!blocked_) status_ = write_through_->result();
  }
}

Operation::Turn Operation::VisitPage() {
  if (!MayVisitPage()) return Turn::kStop;
  if (goal_ == Goal::kWrite || goal_ == Goal::kPinWrite) {
    if (engine_.cleaner.HoldsBackWriters(engine_.dirty.count())) [[unlikely]] {
      if (!std::exchange(stalled_, true)) engine_.counters.Add(Counter::kWriteStalls);
      return Block(Topic::kWriteBack);
    }
  }
  const Access access = CurrentAccess();
  if (load_ != nullptr && !load_->Continues(access.key)) SendLoad();

  const Lookup lookup(file_, page_);
  Shard& shard = engine_.directory.shard(lookup.shard);
  const FrameId frame = engine_.directory.table().Find(lookup.shard, lookup.key, lookup.hash);
  if (frame == kNoFrame || !TryUse(frame, access.key, /*under_lock=*/false)) {
    return VisitUnderLock(shard, access);
  }
  CountHit(shard, frame, access);
  return Turn::kNextPage;
}

Operation::Turn Operation::VisitUnderLock(Shard& shard, const Access& access) {
  if (lane_ == nullptr && !OverwritesPage()) {
    absl::StatusOr<ReadLane*> lane = engine_.lanes.ForThisThread();
    if (!lane.ok()) return Fail(lane.status());
    lane_ = *lane;
  }
  FrameId frame = kNoFrame;
  Turn turn = Turn::kNextPage;
  {
    const MutexLock lock(shard.mutex());
    frame = shard.Find(access.key);
    if (frame == kNoFrame) {
      turn = Miss(shard, access);
    } else if (!TryUse(frame, access.key, /*under_lock=*/true)) {
      ++refusals_;
      turn = Block(PageTopic(access.key));
    }
  }
  if (frame != kNoFrame) CountHit(shard, frame, access);
  if (std::exchange(missed_, false) && !std::exchange(counted_, true)) {
    if (goal_ == Goal::kPrefetch) {
      engine_.counters.Add(Counter::kPrefetchedPages);
      engine_.Sample(access, /*prefetch=*/true);
    } else {
      engine_.NoteMiss(access);
    }
  }
  return turn;
}

// Whether the file's size and state allow the current page. If not, it records what follows.
bool Operation::MayVisitPage() {
  const bool allowed = goal_ == Goal::kWrite ? file_.size().AllowsWriteTo(WriteEnd())
                                             : file_.BytesInPage(page_) != 0;
  if (allowed) return true;
  if (file_.size().closed()) {
    status_ = file_.ClosedError();
  } else if (goal_ == Goal::kWrite) {
    blocked_ = Topic::kResized;
  } else if (PageOffset() < file_.size().bytes()) {
    return true;  // A Close failed, or the file grew, since the first look.
  } else if (goal_ == Goal::kRead || goal_ == Goal::kPrefetch) {
    end_ = std::max(PageOffset(), offset_);
  } else {
    status_ = absl::OutOfRangeError(absl::StrCat("the page is past the end of ", file_.name(),
                                                 ", which has ", file_.size().bytes(), " bytes"));
  }
  return false;
}

void Operation::CountHit(Shard& shard, FrameId frame, const Access& access) {
  if (std::exchange(counted_, true)) return;  // O3
  if (goal_ == Goal::kPrefetch) return engine_.Sample(access, /*prefetch=*/true);
  engine_.NoteHit(shard, frame, access);
}

bool Operation::TryUse(FrameId frame, uint64_t key, bool under_lock) {
  Frames& frames = engine_.frames();
  switch (goal_) {
    case Goal::kPrefetch:
      return under_lock || (frames[frame].state.load() & state::kResident) != 0;
    case Goal::kRead: {
      const Slice slice = CurrentSlice();
      if (!under_lock) return CopyIfUnchanged(engine_, frame, key, slice.start, slice.bytes);
      if (!frames.TryPinCounted(frame, key)) return false;
      std::memcpy(slice.bytes.data(), engine_.DataOf(frame) + slice.start, slice.bytes.size());
      engine_.Unpin(frame, nullptr);
      return true;
    }
    case Goal::kPinRead: {
      if (under_lock && refusals_ >= kRefusalsBeforeBarging)
        frames[frame].state.fetch_and(~state::kWanted);
      PinCell* cell = nullptr;
      if (!frames.TryPin(frame, key, ThreadIndex(), cell)) return false;
      const uint32_t size = file_.BytesInPage(page_);
      if (size == 0) engine_.Unpin(frame, cell);
      if (size != 0) pinned_ = {&file_, engine_.DataOf(frame), cell, size, frame};
      return size != 0;
    }
    case Goal::kWrite:
    case Goal::kPinWrite: {
      const Latching latching = frames.TryLatch(frame, key, state::kBrief);
      if (latching == Latching::kPinned && under_lock) frames[frame].state.fetch_or(state::kWanted);
      if (latching != Latching::kGranted) return false;
      if (UseLatched(frame)) return true;
      engine_.Unlatch(frame);
      return false;
    }
  }
  return false;
}

// Serves the current page from a briefly latched frame, and ends that latch. Returns false, with
// the frame untouched, if the file was meanwhile closed or shortened.
bool Operation::UseLatched(FrameId frame) {
  std::byte* const data = engine_.DataOf(frame);
  if (goal_ == Goal::kPinRead || goal_ == Goal::kPinWrite) {
    const uint32_t size = file_.BytesInPage(page_);
    if (size == 0) return false;
    pinned_ = {&file_, data, nullptr, size, frame};
    if (goal_ == Goal::kPinRead) {
      engine_.frames()[frame].Advance(state::kLatched | state::kBrief, /*one pin*/ 1);
    } else {
      engine_.frames()[frame].state.fetch_and(~state::kBrief);
    }
    return true;
  }
  const Slice slice = CurrentSlice();
  if (goal_ == Goal::kWrite) {
    if (!file_.size().TryExtendTo(WriteEnd())) return false;
    std::memcpy(data + slice.start, slice.bytes.data(), slice.bytes.size());
    engine_.MarkDirty(frame);
  } else if (goal_ == Goal::kRead) {
    std::memcpy(slice.bytes.data(), data + slice.start, slice.bytes.size());
  }
  engine_.Unlatch(frame);
  return true;
}

Operation::Turn Operation::Block(Topic topic) {
  blocked_ = topic;
  return Turn::kStop;
}

Operation::Turn Operation::Fail(absl::Status status) {
  status_ = std::move(status);
  return Turn::kStop;
}

Access Operation::CurrentAccess() const {
  // A scan's read-ahead is part of the scan.
  const bool prefetch = goal_ == Goal::kPrefetch && hint_ != Hint::kScan;
  const uint64_t index = page_ - (offset_ >> engine_.page_shift);
  return {.key = file_.KeyOf(page_),
          .request_pages = request_pages_,
          .request_index = static_cast<uint16_t>(std::min<uint64_t>(index, UINT16_MAX)),
          .write = goal_ == Goal::kWrite || goal_ == Goal::kPinWrite,
          .hint = prefetch ? uint8_t{LIBCACHE_HINT_PREFETCH} : static_cast<uint8_t>(hint_)};
}

Operation::Slice Operation::CurrentSlice() const {
  if (buffer_ == nullptr) return {};
  const uint64_t first = std::max(PageOffset(), offset_);
  const uint64_t end = std::min(PageOffset() + engine_.page_size, end_);
  return {static_cast<uint32_t>(first - PageOffset()), {buffer_ + (first - offset_), end - first}};
}

uint64_t Operation::PageOffset() const { return page_ << engine_.page_shift; }

uint64_t Operation::WriteEnd() const { return std::min(PageOffset() + engine_.page_size, end_); }

bool Operation::OverwritesPage() const {
  return goal_ == Goal::kWrite && CurrentSlice().bytes.size() == engine_.page_size;
}

}  // namespace libcache::internal
