// How a request waits for room: for its file's dirty pages to be written, and for a frame (R4).
#include <cerrno>

#include "libcache/base/errors.h"
#include "libcache/request/request.h"

namespace libcache::internal {
namespace {

// How long one request waits for frames that other stores hold, in all. Waiting keeps the victims
// those of the simulator, which is worth it only while the stores are healthy.
constexpr std::chrono::milliseconds kPatienceWithOtherStores(100);
// With no frame left anywhere, a miss has to look again, since a guard's release does not wake it.
constexpr std::chrono::milliseconds kPauseBetweenSweeps(10);

bool HoldsItsShare(Pages& pages, OpenFile& file) {
  return file.backlog().evicted_pages.load() >= pages.pool().ShareOfOneStore();
}

}  // namespace

bool Request::MayDirtyAnotherPage() {
  const DirtyLimits::Verdict verdict = pages_.dirty().Judge(file_, /*waiting=*/false);
  if (verdict == DirtyLimits::Verdict::kWait) {
    if (!std::exchange(stalled_, true)) context_.io.counters().Add(Counter::kWriteStalls);
    return Await(Need::kCleaning), false;
  }
  constexpr const char* kFull = "the cache is full of pages that could not be written";
  if (verdict == DirtyLimits::Verdict::kFail) {
    status_ = Annotate(file_.LastWriteFailure(), kFull);
  } else if (pages_.dirty().failed() + pages_.pool().reserve() / 2 > pages_.pool().existing()) {
    // Very many files have failed. What is left of the overdraft is for reads.
    status_ = ErrorWithErrno(absl::StatusCode::kResourceExhausted, ENOSPC, kFull);
  }
  return status_.ok();
}

// The reserve is used up by evicted pages that stores are not done with.
Request::Turn Request::FindFrame(LockedShard& shard) {
  if (HoldsItsShare(pages_, file_)) return Await(Need::kOwnFrames);
  if (!pages_.displacing()) {
    if (waited_for_frames_ < kPatienceWithOtherStores) {
      frames_awaited_since_ = Now();
      deadline_ = frames_awaited_since_ + (kPatienceWithOtherStores - waited_for_frames_);
      return Await(Need::kFrame);
    }
    pages_.BeginDisplacing();
  }
  if (shard.EvictOne() || shard.ReadySpare(/*overdraw=*/true)) return Turn::kAgain;
  if (shard.resident() != 0 || sweeps_that_met_pins_ > 1) return OnAllPinned(shard);
  deadline_ = Now() + kPauseBetweenSweeps;
  return Await(Need::kOverdraft);
}

// This shard is empty, and the overdraft used up, but clean pages elsewhere may be holding it.
void Request::FreeFrameOfAnyShard() {
  Directory& directory = pages_.directory();
  const auto has_room = [&] { return pages_.pool().HasRoom(/*overdraw=*/true); };
  bool met_pins = false;
  for (uint32_t i = 0; i < directory.shard_count() && !has_room(); ++i) {
    LockedShard shard(pages_, directory.shard(i));
    for (shard.ReturnSpare(); !has_room() && shard.EvictOne(); shard.ReturnSpare()) {
      shard.LetOthersIn();
    }
    met_pins |= shard.resident() != 0;
  }
  sweeps_that_met_pins_ = met_pins && !has_room() ? sweeps_that_met_pins_ + 1 : 0;
}

Request::Turn Request::Await(Need need) {
  need_ = need;
  return Turn::kStop;
}

// With no lock held.
void Request::BeginWaiting() {
  if (std::exchange(awaits_anothers_load_, false)) {
    context_.queue_rings.Demand(file_.KeyOf(page_), ring_);
  }
  if (need_ == Need::kNothing) return;
  if (need_ == Need::kOverdraft) FreeFrameOfAnyShard();
  on_wait_list_ = true;
  pages_.waiting().Add(*this);
  if (need_ == Need::kOwnFrames || need_ == Need::kFrame || need_ == Need::kOverdraft) {
    context_.writer.Hurry();
    context_.queue_rings.Demand(std::nullopt, ring_);
  }
}

void Request::LeaveWaitList() {
  pages_.waiting().Remove(*this);
  on_wait_list_ = false;
  if (need_ == Need::kFrame) waited_for_frames_ += Now() - frames_awaited_since_;
  need_ = Need::kNothing;
}

void Request::StopWaiting() {
  if (on_wait_list_) LeaveWaitList();
  if (!page_waiter_.waiting) return;
  LockedShard(pages_, pages_.directory().ShardOf(page_waiter_.key)).StopWaiting(page_waiter_);
}

// From any thread, while the request is not being stepped.
bool Request::Ready() const {
  if (need_ != Need::kTruncation && file_.closed()) return true;
  switch (need_) {
    case Need::kCeiling:
      return file_.size().IsUnderCeiling(ChangeEnd());
    case Need::kCleaning:
      return pages_.dirty().Judge(file_, /*waiting=*/true) != DirtyLimits::Verdict::kWait;
    case Need::kOwnFrames:
      return !HoldsItsShare(pages_, file_) || pages_.pool().HasFree(/*one_in=*/16);
    case Need::kFrame:
      return pages_.pool().HasRoom() || pages_.displacing();
    case Need::kOverdraft:
      return pages_.pool().HasRoom(/*overdraw=*/true);
    default:
      return !file_.store_is_too_long.load();
  }
}

}  // namespace libcache::internal
