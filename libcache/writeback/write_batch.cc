#include "libcache/writeback/write_batch.h"

#include <sys/uio.h>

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
// With shorter stretches of adjacent frames, the kernel takes longer over them than a copy does.
constexpr size_t kLeastBytesPerStretch = 16 << 10;
constexpr uint64_t kUnwrittenBits = state::kDirty | state::kRequested | state::kFailed;

}  // namespace

void WriteBatch::Gather() {
  for (uint32_t runs = io_.HasRingFor(file_.device()) ? kRunsPerRingBatch : 1; runs > 0; --runs) {
    const std::optional<uint64_t> seed = NextSeed();
    // A page that is counted but not listed is on its way off the list. Looking again would spin.
    if (!seed) return page_count_ == 0 ? pages_.AwaitShards(file_) : void();
    Take(RunAround(*seed));
    if (page_count_ > pages_.transfer_pages() / 2 || in_place_ != nullptr || failed_) return;
    if (list_ == PageList::kDirty && !pages_.dirty().AboveCleaningTarget()) return;
  }
}

// A stream is followed in order. Otherwise the shards take turns to give their oldest page.
std::optional<uint64_t> WriteBatch::NextSeed() {
  OpenFile::Schedule& cursors = file_.schedule;
  const Frames& frames = pages_.frames();
  const uint64_t next =
      frames[pages_.directory().table().Guess(file_.KeyOf(cursors.next_page))].state.load();
  // Past the end, the key may be another file's.
  if (list_ != PageList::kFailed && ListOf(next) == list_ && MayJoin(next) &&
      file_.BytesBelow(file_.size().bytes(), cursors.next_page) != 0) {
    return cursors.next_page;
  }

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
[[gnu::flatten]] PageRange WriteBatch::RunAround(uint64_t seed) const {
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

[[gnu::flatten]] Transfer::Pages WriteBatch::Mark(PageRange run) {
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
    frames_[marked.count++] = frame;
    marked.end = (page << file_.page_shift()) + bytes;
    return bytes == pages_.page_size();
  });
  return marked;
}

void WriteBatch::Take(PageRange run) {
  // Before the pages are marked, so that no writer of theirs waits for the system.
  Transfer* const transfer = io_.transfers().Take(run.size() * pages_.page_size());
  const Transfer::Pages marked = Mark(run);
  const PageRange range = RangeOf(marked);
  file_.schedule.next_page = range.end;
  if (transfer == nullptr) {
    EndCopying(marked);
    return Conclude(marked, SystemError(ENOMEM, "cannot write " + file_.name()));
  }
  if (marked.count == 0) return io_.transfers().Return(*transfer);
  const uint64_t offset = range.first << file_.page_shift();
  transfer->pages = marked;
  transfer->Prepare(*this, file_.device(), /*write=*/true, file_.extents().Locate(offset).stored_at,
                    marked.end - offset);
  page_count_ += marked.count;
  if (SuitsWritingInPlace(*transfer)) {
    in_place_ = transfer;
  } else {
    CopyTo(*transfer);
  }
}

void WriteBatch::CopyTo(Transfer& transfer) {
  ForEachStretch(pages_.pool(), std::span(frames_).first(transfer.pages.count),
                 [&](size_t at, std::span<std::byte> data) {
                   std::memcpy(&transfer.buffer()[at], data.data(),
                               std::min(data.size(), transfer.length() - at));
                 });
  EndCopying(transfer.pages);
  transfers_.PushBack(transfer);
}

void WriteBatch::EndCopying(Transfer::Pages marked) {
  uint64_t states = 0;
  for (const FrameId id : std::span(frames_).first(marked.count)) {
    states |= pages_.frames()[id].state.fetch_and(~state::kCopying);
  }
  if ((states & state::kWatched) == 0) return;
  ForEachPageLocked(pages_, file_, RangeOf(marked), [&](LockedShard& shard, uint64_t page) {
    return shard.Settle(frames_[page - RangeOf(marked).first]), true;
  });
}

// Writers to the pages then wait for the device, so it is only for a long run that has gone cold.
// It is the batch's last.
bool WriteBatch::SuitsWritingInPlace(const Transfer& transfer) const {
  if ((list_ != PageList::kDirty && list_ != PageList::kEvicted) ||
      !file_.device().traits().direct || file_.options().before_write ||
      transfer.pages.count <= pages_.transfer_pages() / 2 ||
      transfer.length() % pages_.page_size() != 0) {
    return false;
  }
  size_t stretches = 0;
  ForEachStretch(pages_.pool(), std::span(frames_).first(transfer.pages.count),
                 [&](size_t, auto) { ++stretches; });
  return stretches * kLeastBytesPerStretch <= transfer.length();
}

// One attempt. If it falls short, the ordinary way finds out why.
void WriteBatch::WriteInPlace(Transfer& transfer) {
  std::array<iovec, kLargestTransfer / kLeastBytesPerStretch> stretches;
  int count = 0;
  ForEachStretch(pages_.pool(), std::span(frames_).first(transfer.pages.count),
                 [&](size_t, std::span<std::byte> data) {
                   stretches[count++] = {data.data(), data.size()};
                 });
  file_.device().BeginWrites(/*ragged=*/false);
  const ssize_t written =
      pwritev(file_.device().traits().fd, stretches.data(), count, transfer.offset());
  file_.device().EndWrites(/*ragged=*/false);
  if (written != static_cast<ssize_t>(transfer.length())) return CopyTo(transfer);
  io_.Count(transfer);
  transfer.Finish(absl::OkStatus());
}

void WriteBatch::Send(Mutex& serial_hooks) {
  if (in_place_ != nullptr) WriteInPlace(*in_place_);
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
[[gnu::flatten]] void WriteBatch::Conclude(Transfer::Pages written, const absl::Status& status) {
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
    shard.Change(file_, frame, state::kWriting | state::kCopying,
                 status.ok() ? 0 : state::kDirty | state::kFailed);
    shard.NoteWriteEnded(file_.KeyOf(page), !status.ok());
    shard.Settle(frame);
    return true;
  });
}

}  // namespace libcache::internal
