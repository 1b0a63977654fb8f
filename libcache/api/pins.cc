// The calls of File that hand out guards, and the guards' release.
#include <algorithm>
#include <array>
#include <optional>

#include "absl/strings/str_cat.h"
#include "libcache/api/handles.h"
#include "libcache/cache.h"
#include "libcache/pages/engine.h"
#include "libcache/pages/hit_path.h"
#include "libcache/pages/operation.h"
#include "libcache/pages/prefetch.h"
#include "plugins/host/status_macros.h"

namespace libcache {
namespace internal {
namespace {

// About as many cache misses as a core can have outstanding.
constexpr size_t kLookupBatch = 32;
constexpr size_t kMissBatch = 32;

[[gnu::noinline]] absl::StatusOr<ReadGuard> PinReadSlowly(OpenFile& file, uint64_t page,
                                                          Hint hint) {
  PinnedPage pinned;
  if (!TryPinCached(file, page, hint, pinned)) {
    RETURN_IF_ERROR(Operation::Pin(file, Goal::kPinRead, page, hint, pinned));
  }
  if (file.options().read_ahead != 0) ReadAhead(file, page << file.engine().page_shift, 1, hint);
  return ReadGuard(pinned);
}

// Each pass starts the memory accesses that the next one needs. Returns whether all were hits.
bool PinCachedBatch(OpenFile& file, std::span<const uint64_t> pages, ReadGuard* guards, Hint hint) {
  Engine& engine = file.engine();
  const PageTable& table = engine.directory.table();
  std::array<Lookup, kLookupBatch> lookups;
  std::array<FrameId, kLookupBatch> frames;
  for (size_t i = 0; i < pages.size(); ++i) {
    lookups[i] = Lookup(file, pages[i]);
    table.Prefetch(lookups[i].shard, lookups[i].hash);
  }
  for (size_t i = 0; i < pages.size(); ++i) {
    frames[i] = table.Guess(lookups[i].shard, lookups[i].hash);
    if (frames[i] == kNoFrame) continue;
    __builtin_prefetch(&engine.frames()[frames[i]]);
    __builtin_prefetch(engine.DataOf(frames[i]));
  }
  bool all = true;
  for (size_t i = 0; i < pages.size(); ++i) {
    PinnedPage& pinned = Handles::Of(guards[i]);
    all &= TryPinQuickly(file, pages[i], lookups[i].key, frames[i], hint, pinned) ||
           TryPinCached(file, pages[i], hint, pinned);
  }
  return all;
}

// Pins the pages of guards that are still empty, with many reads in flight together.
class MissingPins {
 public:
  MissingPins(OpenFile& file, ReadLane& lane, std::span<const uint64_t> pages,
              std::span<ReadGuard> guards, Hint hint)
      : file_(file), lane_(lane), pages_(pages), guards_(guards), hint_(hint) {}

  absl::Status Run() {
    absl::Status status;
    while (next_ < pages_.size() && status.ok()) {
      StartBatch();
      for (size_t i = 0; i < started_; ++i) status.Update(Finish(i));
    }
    return status;
  }

 private:
  struct Started {
    std::optional<Operation> operation;
    size_t index = 0;
  };

  void StartBatch() {
    for (started_ = 0; next_ < pages_.size() && started_ < batch_.size(); ++next_) {
      if (guards_[next_]) continue;
      batch_[started_].index = next_;
      Operation& operation =
          batch_[started_++].operation.emplace(file_, Goal::kPinRead, pages_[next_], hint_);
      operation.Detach(lane_, nullptr);
      operation.Step();
    }
    lane_.lane().Submit();
  }

  absl::Status Finish(size_t position) {
    Operation& operation = *batch_[position].operation;
    file_.engine().parking.Drive([&] {
      const Blocked blocked = operation.Proceed();
      if (blocked && *blocked < Topic::kVictim) GiveUpAfter(position);
      return blocked;
    });
    Handles::Of(guards_[batch_[position].index]) = operation.pinned();
    return operation.status();
  }

  // To wait for a page while holding later ones would break the caller's order of locking.
  void GiveUpAfter(size_t position) {
    for (; started_ > position + 1; --started_) {
      Started& later = batch_[started_ - 1];
      later.operation->Proceed();
      Handles::Of(guards_[later.index]) = later.operation->pinned();
    }
    next_ = batch_[position].index + 1;
    for (ReadGuard& guard : guards_.subspan(next_)) guard.Release();
  }

  OpenFile& file_;
  ReadLane& lane_;
  const std::span<const uint64_t> pages_;
  const std::span<ReadGuard> guards_;
  const Hint hint_;
  std::array<Started, kMissBatch> batch_;
  size_t started_ = 0;
  size_t next_ = 0;
};

[[gnu::noinline]] absl::Status PinMissing(OpenFile& file, std::span<const uint64_t> pages,
                                          std::span<ReadGuard> guards, Hint hint) {
  ASSIGN_OR_RETURN(ReadLane* const lane, file.engine().lanes.ForThisThread());
  return MissingPins(file, *lane, pages, guards, hint).Run();
}

}  // namespace

void ReleaseForReading(const PinnedPage& page) { page.file->engine().Unpin(page.frame, page.cell); }

void ReleaseForWriting(const PinnedPage& page) {
  Engine& engine = page.file->engine();
  const uint64_t key = engine.KeyIn(page.frame);
  const bool write_through = page.file->options().write_through;
  engine.MarkDirty(page.frame);
  engine.Unlatch(page.frame);
  if (!write_through) return;
  // If another writer has the page by now, it will stage these bytes along with its own.
  engine.parking.WaitUntil(Topic::kWriteBack,
                           [&] { return StagePage(engine, key) != Topic::kWriteBack; });
  engine.staging.Hurry();
}

}  // namespace internal

absl::StatusOr<ReadGuard> File::PinRead(uint64_t page, Hint hint) {
  internal::OpenFile& file = *file_;
  const internal::Lookup lookup(file, page);
  const internal::FrameId frame = file.engine().directory.table().Guess(lookup.shard, lookup.hash);
  internal::PinnedPage pinned;
  if (file.options().read_ahead == 0 && TryPinQuickly(file, page, lookup.key, frame, hint, pinned))
      [[likely]] {
    return absl::StatusOr<ReadGuard>(absl::in_place, pinned);
  }
  return internal::PinReadSlowly(file, page, hint);
}

absl::StatusOr<WriteGuard> File::PinWrite(uint64_t page, Hint hint) {
  internal::PinnedPage pinned;
  RETURN_IF_ERROR(internal::Operation::Pin(*file_, internal::Goal::kPinWrite, page, hint, pinned));
  return WriteGuard(pinned);
}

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
    all_hit &= internal::PinCachedBatch(*file_, pages.subspan(first, count), &guards[first], hint);
  }
  absl::Status status =
      all_hit ? absl::OkStatus() : internal::PinMissing(*file_, pages, guards, hint);
  if (!status.ok()) {
    for (ReadGuard& guard : guards) guard.Release();
  }
  return status;
}

}  // namespace libcache
