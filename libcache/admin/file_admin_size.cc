// Truncate, and the size that Invalidate learns. Both follow rule Z4.
#include <algorithm>
#include <cerrno>
#include <cstring>

#include "absl/strings/str_cat.h"
#include "libcache/admin/file_admin.h"
#include "libcache/base/errors.h"
#include "plugins/support/status_macros.h"

namespace libcache::internal {
namespace {

// One read, outside any frame.
class LoneRead final : private Transfer::Owner {
 public:
  LoneRead(IoContext& io, Device& device, uint64_t offset, size_t length)
      : io_(io),
        skipped_(offset % device.alignment()),
        transfer_(io.transfers().Take(skipped_ + length)) {
    if (transfer_ == nullptr) {
      status_ = SystemError(ENOMEM, "cannot read " + device.name());
      return;
    }
    transfer_->Prepare(*this, device, /*write=*/false, offset - skipped_, skipped_ + length);
    io.Count(*transfer_);
    transfer_->Run();
  }
  ~LoneRead() {
    if (transfer_ != nullptr) io_.transfers().Return(*transfer_);
  }

  const absl::Status& status() const { return status_; }
  std::span<const std::byte> bytes() const {
    return transfer_->buffer().first(transfer_->length()).subspan(skipped_);
  }

 private:
  void OnDone(Transfer& /*transfer*/, const absl::Status& status) override { status_ = status; }

  IoContext& io_;
  const size_t skipped_;
  Transfer* const transfer_;
  absl::Status status_;
};

}  // namespace

FileAdmin::Ceiling::Ceiling(Pages& pages, OpenFile& file, uint64_t end)
    : pages_(pages), file_(file) {
  file.size().SetCeiling(end);
  pages.AwaitShards(file);
}

void FileAdmin::Ceiling::RaiseTo(uint64_t end) {
  file_.size().SetCeiling(end);
  pages_.waiting().Recheck();
}

PageRange FileAdmin::PagesPast(uint64_t size, uint64_t old_size) const {
  return PagesFrom(size + file_.page_size() - 1, old_size);
}

absl::Status FileAdmin::Truncate(uint64_t size) {
  const MutexLock lock(file_.admin_mutex);
  RETURN_IF_ERROR(CheckOpen());
  RETURN_IF_ERROR(file_.CheckWrite(0, 0));
  if (file_.has_fixed_size()) {
    return absl::FailedPreconditionError(absl::StrCat(file_.name(), " has a fixed size"));
  }
  RETURN_IF_ERROR(file_.CheckWrite(0, size));

  const std::string context = absl::StrCat("cannot resize ", file_.name());
  // The ceiling is lifted during a wait, since the last page's holder may extend the file.
  for (PageWait wait(pages_, context_.queue_rings, Hold::kExclusive);; wait.Sleep()) {
    Ceiling ceiling(pages_, file_, std::min(size, file_.size().bytes()));
    const uint64_t old_size = file_.size().bytes();
    if (size >= old_size) return Annotate(Lengthen(size), context);
    if (!TrySetShorter(wait, size, /*store_is_too_long=*/true)) continue;
    ceiling.RaiseTo(size);
    const absl::Status status = ShortenStore(size, old_size);
    Discard(PagesPast(size, old_size));
    return Annotate(status, context);
  }
}

// The last page is ready for it (Z2).
absl::Status FileAdmin::Lengthen(uint64_t size) {
  const absl::Status status = file_.device().store().Truncate(size);
  file_.device().NoteChange();
  RETURN_IF_ERROR(status);
  file_.RaiseStoredSize(size);
  file_.size().Set(size);
  return absl::OkStatus();
}

bool FileAdmin::TrySetShorter(PageWait& wait, uint64_t size, bool store_is_too_long) {
  const uint64_t page = size >> file_.page_shift();
  const uint32_t kept = file_.BytesBelow(size, page);
  LockedShard shard(pages_, file_, page);
  const FrameId frame = kept != 0 ? shard.Find(file_, page) : kNoFrame;
  const bool has_bytes = frame != kNoFrame && !state::IsEmpty(shard.StateOf(frame));
  if (!wait.Try(shard, frame, [&] { return !has_bytes || shard.TryLatch(frame, state::kLatched); }))
    return false;
  file_.store_is_too_long.store(store_is_too_long);
  file_.size().Set(size);
  if (!store_is_too_long) file_.LowerStoredSize(size);
  if (has_bytes) {
    std::memset(pages_.pool().DataOf(frame) + kept, 0, file_.page_size() - kept);
    pages_.frames()[frame].Unlatch(state::kLatched);
    shard.Settle(frame);
  }
  return true;
}

// It waits for no guard, so a guard's holder may flush meanwhile. Transfers that begin from now on
// keep within the size, so those that have begun are all that could reach past it.
absl::Status FileAdmin::ShortenStore(uint64_t size, uint64_t old_size) {
  PageWait wait(pages_, context_.queue_rings, Hold::kNone);
  wait.ForEach(PageSet(pages_, file_, PagesFrom(size, old_size), PageSet::Which::kAll), file_,
               [&](LockedShard& shard, FrameId frame) {
                 return (shard.StateOf(frame) & (state::kLoading | state::kWriting)) == 0 ||
                        wait.saw_write_end();
               });
  file_.LowerStoredSize(size);
  absl::Status status = file_.device().store().Truncate(size);
  file_.device().NoteChange();
  status.ok() ? file_.RaiseStoredSize(size) : void(status = file_.device().Distrust(status));
  file_.store_is_too_long.store(false);
  pages_.waiting().Recheck();
  return status;
}

absl::Status FileAdmin::LearnSize() {
  PageWait wait(pages_, context_.queue_rings, Hold::kExclusive);
  while (true) {
    ASSIGN_OR_RETURN(const Outcome outcome, TryToLearnSize(wait));
    if (outcome == Outcome::kDone) return absl::OkStatus();
    if (outcome == Outcome::kAwaitPage) {
      wait.Sleep();
    } else {
      wait.Stop();
      RETURN_IF_ERROR(Write(file_.PagesOf({})));
    }
  }
}

// No page becomes dirty meanwhile, so the store's size can be weighed against what it still lacks.
absl::StatusOr<FileAdmin::Outcome> FileAdmin::TryToLearnSize(PageWait& wait) {
  Ceiling ceiling(pages_, file_, 0);
  const uint64_t known = file_.size().bytes();
  const uint64_t unwritten_end = EndOfUnwritten();
  const uint64_t stored = file_.stored_size();
  const absl::StatusOr<uint64_t> found = file_.device().store().Size();
  RETURN_IF_ERROR(Annotate(found.status(), absl::StrCat("cannot find the size of ", file_.name())));
  if (*found > MaxFileSize(file_.page_shift())) return Outcome::kDone;
  if (*found > known) return TrySetLonger(wait, *found);
  if (*found >= stored) return Outcome::kDone;

  // Others have shortened it. A write of ours past that point lengthens it again, and is not lost.
  if (unwritten_end > *found) return Outcome::kWriteBackFirst;
  wait.StopUnlessFor(file_.KeyOf(*found >> file_.page_shift()));
  if (!TrySetShorter(wait, *found, /*store_is_too_long=*/false)) return Outcome::kAwaitPage;
  ceiling.RaiseTo(*found);
  Discard(PagesPast(*found, known));
  return Outcome::kDone;
}

// The last page may be cached, changed or under a guard again by now. Nobody can see its bytes past
// the old end, so the others' are put there as the size is set.
absl::StatusOr<FileAdmin::Outcome> FileAdmin::TrySetLonger(PageWait& wait, uint64_t size) {
  const uint64_t known = file_.size().bytes();
  const uint64_t page = known >> file_.page_shift();
  const uint32_t kept = file_.BytesBelow(known, page);
  std::optional<LoneRead> tail;
  if (kept != 0) {
    RETURN_IF_ERROR(
        tail.emplace(context_.io, file_.device(), known, file_.BytesBelow(size, page) - kept)
            .status());
  }
  wait.StopUnlessFor(file_.KeyOf(page));
  LockedShard shard(pages_, file_, page);
  const FrameId frame = shard.Find(file_, page);
  // A load, or a write to a new page, is about to put zeros there.
  const auto tail_is_still = [&] {
    const uint64_t word = shard.StateOf(frame);
    return (word & state::kLoading) == 0 &&
           (word & (state::kLatched | state::kGuarded)) != state::kLatched;
  };
  if (!wait.Try(shard, frame, tail_is_still)) return Outcome::kAwaitPage;
  if (frame != kNoFrame && tail) {
    std::memcpy(pages_.pool().DataOf(frame) + kept, tail->bytes().data(), tail->bytes().size());
  }
  file_.RaiseStoredSize(size);
  file_.size().Set(size);
  return Outcome::kDone;
}

uint64_t FileAdmin::EndOfUnwritten() {
  const PageSet set(pages_, file_, file_.PagesOf({}), PageSet::Which::kUnwritten);
  uint64_t end = 0;
  set.VisitLocked(pages_, file_, 0, [&](LockedShard& shard, FrameId frame) {
    if (frame != kNoFrame && ListOf(shard.StateOf(frame)) != PageList::kClean) {
      end = (file_.PageOf(pages_.frames()[frame].key.load()) + 1) << file_.page_shift();
    }
    return true;
  });
  return std::min(end, file_.size().bytes());
}

}  // namespace libcache::internal
