#include "libcache/writeback/write_batch.h"

#include <algorithm>
#include <cerrno>
#include <cstring>

#include "absl/strings/str_cat.h"
#include "libcache/base/assert.h"
#include "libcache/base/errors.h"

namespace libcache::internal {
namespace {

// A ring has them in flight together. Without one, each run gets a thread.
constexpr uint32_t kRunsPerRingBatch = 32;
constexpr uint64_t kUnwrittenBits = state::kDirty | state::kRequested | state::kFailed;

}  // namespace

void WriteBatch::Gather() {
  for (uint32_t runs = io_.HasRingFor(file_.device()) ? kRunsPerRingBatch : 1; runs > 0; --runs) {
    const std::optional<uint64_t> seed = NextSeed();
    // A page that is counted but not listed is on its way off the list. Looking again would spin.
    if (!seed) return page_count_ == 0 ? pages_.AwaitShards(file_) : void();
    Copy(RunAround(*seed));
    if (page_count_ > pages_.transfer_pages() / 2 || failed_) return;
    if (list_ == PageList::kDirty && !pages_.dirty().AboveCleaningTarget()) return;
  }
}

// A stream is followed in order. Otherwise the shards take turns to give their oldest page.
std::optional<uint64_t> WriteBatch::NextSeed() {
  OpenFile::Schedule& cursors = file_.schedule;
  const Frames& frames = pages_.frames();
  const uint64_t next =
      frames[pages_.directory().table().Guess(file_.KeyOf(cursors.next_page))].state.load();
  if (list_ != PageList::kFailed && ListOf(next) == list_ && MayJoin(next))
    return cursors.next_page;

  const uint32_t shards = pages_.directory().shard_count();
  for (uint32_t tried = 0; tried < shards; ++tried) {
    const uint32_t index = cursors.next_shard++ % shards;
    const PageLists& lists = file_.ListsIn(index);
    if (lists.Oldest(list_) == kNoFrame) continue;
    LockedShard shard(pages_, pages_.directory().shard(index));
    while (const FrameId oldest = lists.Oldest(list_)) {
      if ((shard.StateOf(oldest) & state::kLatched) == 0)
        return file_.PageOf(frames[oldest].key.load());
      shard.Change(file_, oldest, 0, state::kDeferred | state::kWatched);
      shard.Settle(oldest);  // The latch may have gone before the frame was watched.
    }
  }
  return std::nullopt;
}

// A request is not made to wait for other pages, nor a sound page to fail with a bad one.
bool WriteBatch::MayJoin(uint64_t word) const {
  if ((word & (state::kDirty | state::kLatched)) != state::kDirty) return false;
  const PageList list = ListOf(word);
  if (list_ == PageList::kRequested || list_ == PageList::kFailed) return list == list_;
  return list == PageList::kDirty || list == PageList::kEvicted;
}

bool WriteBatch::LooksReady(uint64_t page) const {
  return MayJoin(pages_.frames()[pages_.directory().table().Guess(file_.KeyOf(page))].state.load());
}

// Runs keep to aligned windows, so that a long stretch leaves no scraps between its writes.
PageRange WriteBatch::RunAround(uint64_t seed) const {
  const uint64_t window = pages_.transfer_pages();
  const auto adjoins_next = [&](uint64_t page) {
    return (page + 1) % window != 0 &&
           file_.extents().Locate(page << file_.page_shift()).contiguous > pages_.page_size();
  };
  PageRange run = {seed, seed + 1};
  while (run.first != 0 && adjoins_next(run.first - 1) && LooksReady(run.first - 1)) --run.first;
  while (adjoins_next(run.end - 1) && LooksReady(run.end)) ++run.end;
  return run;
}

Transfer::Pages WriteBatch::Mark(PageRange run) {
  Transfer::Pages marked = {.first_key = file_.KeyOf(run.first)};
  ForEachPageLocked(pages_, file_, run, [&](LockedShard& shard, uint64_t page) {
    const FrameId frame = shard.Find(file_, page);
    if (frame == kNoFrame || !MayJoin(shard.StateOf(frame))) return false;
    // Under the lock no write can lengthen this page (Z3), and no Truncate cut into it (Z4).
    const uint32_t bytes = file_.BytesBelow(file_.size().bytes(), page);
    if (bytes == 0) {
      if (shard.Change(file_, frame, kUnwrittenBits, 0, state::kLatched)) shard.Settle(frame);
      return marked.count == 0 && (++marked.first_key, true);
    }
    if (bytes % file_.device().alignment() != 0 && marked.count != 0)
      return false;  // It goes alone.
    LIBCACHE_ASSERT(W2, (shard.StateOf(frame) & (state::kWriting | state::kLoading)) == 0);
    if (!shard.Change(file_, frame, kUnwrittenBits, state::kWriting | state::kCopying,
                      state::kLatched)) {
      return false;
    }
    ++marked.count;
    marked.end = (page << file_.page_shift()) + bytes;
    return bytes == pages_.page_size();
  });
  return marked;
}

void WriteBatch::Copy(PageRange run) {
  // Before the pages are marked, so that no writer of theirs waits for the system.
  Transfer* const transfer = io_.transfers().Take(run.size() * pages_.page_size());
  const Transfer::Pages marked = Mark(run);
  const PageRange range = RangeOf(marked);
  file_.schedule.next_page = range.end;
  const uint64_t offset = range.first << file_.page_shift();
  for (uint64_t page = range.first; page < range.end; ++page) {
    const FrameId id = pages_.directory().table().Find(file_.KeyOf(page));
    if (transfer != nullptr) {
      std::memcpy(&transfer->buffer()[(page - range.first) * pages_.page_size()],
                  pages_.pool().DataOf(id), file_.BytesBelow(marked.end, page));
    }
  }
  ForEachPageLocked(pages_, file_, range, [&](LockedShard& shard, uint64_t page) {
    const FrameId frame = shard.Find(file_, page);
    pages_.frames()[frame].state.fetch_and(~state::kCopying);
    shard.Settle(frame);
    return true;
  });
  if (transfer == nullptr)
    return Conclude(marked, SystemError(ENOMEM, "cannot write " + file_.name()));
  if (marked.count == 0) return io_.transfers().Return(*transfer);
  transfer->pages = marked;
  transfer->Prepare(*this, file_.device(), /*write=*/true, file_.extents().Locate(offset).stored_at,
                    marked.end - offset);
  transfers_.PushBack(*transfer);
  page_count_ += marked.count;
}

void WriteBatch::Send(Mutex& serial_hooks) {
  TransferList aligned;
  TransferList ragged;
  while (!transfers_.empty()) {
    Transfer& transfer = transfers_.PopFront();
    absl::Status allowed;
    if (file_.options().before_write && !file_.options().concurrent_before_write) {
      const MutexLock lock(serial_hooks);
      allowed = CallHook(transfer);
    } else if (file_.options().before_write) {
      allowed = CallHook(transfer);
    }
    if (!allowed.ok()) {
      transfer.Finish(allowed);
      continue;
    }
    io_.Count(transfer);
    (transfer.length() % file_.device().alignment() == 0 ? aligned : ragged).PushBack(transfer);
  }
  SendAll(aligned, /*ragged=*/false);
  SendAll(ragged, /*ragged=*/true);
}

absl::Status WriteBatch::CallHook(const Transfer& transfer) const {
  const uint64_t offset = transfer.pages.end - transfer.length();
  for (size_t at = 0; at < transfer.length(); at += pages_.page_size()) {
    const size_t size = std::min<size_t>(pages_.page_size(), transfer.length() - at);
    const absl::Status status =
        file_.options().before_write(offset + at, transfer.buffer().subspan(at, size));
    if (!status.ok()) {
      return Annotate(
          status, absl::StrCat("before_write refused byte ", offset + at, " of ", file_.name()));
    }
  }
  return absl::OkStatus();
}

void WriteBatch::SendAll(TransferList& transfers, bool ragged) {
  if (transfers.empty()) return;
  file_.device().BeginWrites(ragged);
  io_.RunAll(transfers);
  file_.device().EndWrites(ragged);
}

void WriteBatch::OnDone(Transfer& transfer, const absl::Status& status) {
  const Transfer::Pages written = transfer.pages;
  io_.transfers().Return(transfer);
  Conclude(written, status);
}

// The file's notes come first, since a page that is clean can be evicted and read again (W1), and a
// flush that finds it so goes on to its sync or its verdict.
void WriteBatch::Conclude(Transfer::Pages written, const absl::Status& status) {
  file_.device().NoteChange();
  if (status.ok()) {
    file_.RaiseStoredSize(written.end);
  } else {
    failed_ = true;
    io_.counters().Add(Counter::kWriteErrors);
    file_.NoteWriteFailure(status);
  }
  ForEachPageLocked(pages_, file_, RangeOf(written), [&](LockedShard& shard, uint64_t page) {
    const FrameId frame = shard.Find(file_, page);
    shard.Change(file_, frame, state::kWriting, status.ok() ? 0 : state::kDirty | state::kFailed);
    shard.NoteWriteEnded(file_.KeyOf(page), !status.ok());
    shard.Settle(frame);
    return true;
  });
}

}  // namespace libcache::internal
