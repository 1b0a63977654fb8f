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
    PinCell* cell = TryPinQuickly(file, pages[i], lookups[i], frames[i], hint);
    if (cell != nullptr)
      pinned = {&file, engine.DataOf(frames[i]), cell, engine.page_size, frames[i]};
    all &= cell != nullptr || TryPinCached(file, pages[i], hint, pinned);
  }
  return all;
}

// Fills the guards that are still empty. All reads of a batch start before any is awaited.
absl::Status PinMissing(OpenFile& file, std::span<const uint64_t> pages,
                        std::span<ReadGuard> guards, Hint hint) {
  ASSIGN_OR_RETURN(ReadLane * lane, file.engine().lanes.ForThisThread());
  absl::Status status;
  for (size_t next = 0; next < pages.size() && status.ok();) {
    std::array<std::optional<Operation>, kMissBatch> operations;
    std::array<ReadGuard*, kMissBatch> targets;
    size_t count = 0;
    for (; next < pages.size() && count < kMissBatch; ++next) {
      if (guards[next]) continue;
      Operation& operation = operations[count].emplace(file, Goal::kPinRead, pages[next], hint);
      operation.Detach(*lane, nullptr);
      operation.Step();
      targets[count++] = &guards[next];
    }
    lane->lane().Submit();
    for (size_t i = 0; i < count; ++i) {
      operations[i]->Finish();
      Handles::Of(*targets[i]) = operations[i]->pinned();
      status.Update(operations[i]->status());
    }
  }
  return status;
}

}  // namespace

void ReleaseForReading(const PinnedPage& page) { page.file->engine().Unpin(page.frame, page.cell); }

void ReleaseForWriting(const PinnedPage& page) {
  Engine& engine = page.file->engine();
  const uint64_t key = engine.KeyIn(page.frame);
  engine.MarkDirty(page.frame);
  engine.Unlatch(page.frame);
  if (!page.file->options().write_through) return;
  // If another writer has the page by now, it will stage these bytes along with its own.
  engine.parking.WaitUntil(Topic::kWriteBack,
                           [&] { return StagePage(engine, key) != Topic::kWriteBack; });
  engine.staging.Hurry();
}

}  // namespace internal

absl::StatusOr<ReadGuard> File::PinRead(uint64_t page, Hint hint) {
  internal::OpenFile& file = *file_;
  internal::Engine& engine = file.engine();
  const internal::Lookup lookup(file, page);
  const internal::FrameId frame = engine.directory.table().Guess(lookup.shard, lookup.hash);
  if (file.options().read_ahead == 0) [[likely]] {
    if (internal::PinCell* cell = TryPinQuickly(file, page, lookup, frame, hint)) [[likely]] {
      const internal::PinnedPage pinned = {&file, engine.DataOf(frame), cell, engine.page_size,
                                           frame};
      return absl::StatusOr<ReadGuard>(absl::in_place, pinned);
    }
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
