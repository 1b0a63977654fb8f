#include "libcache/writeback/write_back.h"

#include <utility>

namespace libcache::internal {

absl::Status WriteBack::Run(Pages& pages, Writer& writer, OpenFile& file, PageRange range) {
  Sleeper sleeper(pages.wait_rule());
  WriteBack job(pages, writer, file, PageSet(pages, file, range, PageSet::Which::kUnwritten),
                sleeper);
  for (; !job.Step(); sleeper.Reset()) sleeper.Sleep(/*for_device=*/true);
  pages.waiting().WaitUntil([&] { return !file.store_is_too_long.load(); });
  return job.result();
}

// A page under a write guard is dirty from the start, so earlier guards are covered.
WriteBack::WriteBack(Pages& pages, Writer& writer, OpenFile& file, PageSet set, Wakeup& wakeup)
    : pages_(pages), file_(file), set_(std::move(set)), waiter_(wakeup, Hold::kShared) {
  bool requested = false;
  set_.VisitLocked(pages, file, 0, [&](LockedShard& shard, FrameId frame) {
    if (frame == kNoFrame || (shard.StateOf(frame) & state::kDirty) == 0) return true;
    shard.KeepRequestsQuiet();  // Until all are requested, so that runs are written whole.
    shard.Change(file, frame, 0, state::kRequested);
    return requested = true;
  });
  if (requested) writer.WriteRequested(file);
}

bool WriteBack::Step() {
  next_ = set_.VisitLocked(pages_, file_, next_, [this](LockedShard& shard, FrameId frame) {
    const bool done =
        frame == kNoFrame || shard.TryOrWait(waiter_, frame, [&] { return IsDone(shard, frame); });
    if (done) shard.StopWaiting(waiter_);
    return done;
  });
  return next_ == set_.size();
}

// Others may request the page again and again, so it counts the writes that it needs. The latest of
// those has all of the earlier bytes.
bool WriteBack::IsDone(LockedShard& shard, FrameId frame) {
  const uint64_t word = shard.StateOf(frame);
  const bool requested = (word & state::kRequested) != 0;
  const bool writing = (word & state::kWriting) != 0;
  if (!waiter_.waiting) writes_needed_ = requested + writing;
  // It goes before writers only while a latch can be in its way.
  waiter_.wants = requested && !writing ? Hold::kShared : Hold::kNone;
  if (!requested && !writing) {
    failed_ |= (word & state::kFailed) != 0;
    return true;
  }
  if (!waiter_.waiting || waiter_.writes_ended < writes_needed_) return false;
  failed_ |= waiter_.last_write_failed;
  return true;
}

absl::Status WriteBack::result() const {
  if (failed_) return file_.LastWriteFailure();
  return file_.abandoned.load() ? file_.ClosedError() : absl::OkStatus();
}

}  // namespace libcache::internal
