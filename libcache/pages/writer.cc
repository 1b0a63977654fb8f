#include "libcache/pages/writer.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "libcache/base/errors.h"
#include "libcache/pages/engine.h"
#include "plugins/host/status_macros.h"

namespace libcache::internal {
namespace {

constexpr size_t kWriterBufferBytes = size_t{2} << 20;
constexpr uint32_t kMaxWritesInFlight = 64;
constexpr int kLingerMs = 2;
constexpr int kRetryMs = 100;

}  // namespace

absl::Status Writer::Start() {
  ASSIGN_OR_RETURN(lane_, Lane::Create(engine_.io, kWriterBufferBytes));
  writes_ = std::vector<PageWrite>(lane_->buffers().pages());
  page_in_buffer_.resize(writes_.size());
  batch_.reserve(engine_.staging.buffer_count());
  RETURN_IF_ERROR(bell_.MakePollable());
  ASSIGN_OR_RETURN(thread_, StartThread("libcache-writer", [this] { Run(); }));
  return absl::OkStatus();
}

Writer::~Writer() {
  if (!thread_.joinable()) return;
  stopping_.store(true);
  bell_.Ring();
  thread_.join();
}

void Writer::Run() {
  while (true) {
    lane_->Reap();
    engine_.cleaner.Clean(/*backing_off=*/Clock::now() < retry_due_);
    bell_.Reset();
    if (stopping_.load()) return;
    TakeBatchIfDue();
    SendBatch();
    if (const int ms = MillisecondsToSleep(); ms != 0) bell_.SleepBeside(lane_->fd(), ms);
  }
}

void Writer::TakeBatchIfDue() {
  const StagingArea::Backlog backlog = engine_.staging.backlog();
  const Clock::time_point now = Clock::now();
  if (backlog.queued == 0) queue_due_.reset();
  if (backlog.queued != 0 && !queue_due_) queue_due_ = now + std::chrono::milliseconds(kLingerMs);
  const bool retry = backlog.stranded != 0 && now >= retry_due_;
  const bool due = backlog.urgent || retry || (queue_due_ && now >= *queue_due_);
  if (!due || sent_ < batch_.size()) return;
  batch_.clear();
  sent_ = 0;
  queue_due_.reset();
  engine_.staging.TakeQueued(batch_, retry);
  std::sort(batch_.begin(), batch_.end(),
            [](const StagedPage* a, const StagedPage* b) { return a->key < b->key; });
}

// Completions and the bell cut any sleep short.
int Writer::MillisecondsToSleep() {
  const StagingArea::Backlog backlog = engine_.staging.backlog();
  const Cleaner& cleaner = engine_.cleaner;
  const bool too_dirty = engine_.dirty.count() > cleaner.low_watermark();
  if (too_dirty && !cleaner.stuck() && !engine_.staging.half_full()) return 0;
  if (backlog.urgent && sent_ == batch_.size()) return 0;
  if (backlog.queued != 0 || too_dirty) return kLingerMs;
  return backlog.stranded != 0 ? kRetryMs : Bell::kForever;
}

void Writer::SendBatch() {
  while (sent_ < batch_.size() && in_flight_ < kMaxWritesInFlight) {
    const BufferPool::Run buffers = lane_->buffers().Borrow(LengthOfNextRun());
    if (buffers.count == 0) break;
    PageWrite& write = writes_[buffers.first];
    write.writer = this;
    write.buffers = buffers;
    std::copy_n(batch_.begin() + sent_, buffers.count, PagesOf(write).begin());
    sent_ += buffers.count;
    Send(write);
  }
  lane_->Submit();
}

uint32_t Writer::LengthOfNextRun() const {
  const StagedPage& first = *batch_[sent_];
  const uint64_t offset = first.file->OffsetOf(first.key);
  const uint64_t size = first.file->size().bytes();
  // Whole pages only: the ragged end of a file goes by itself.
  const uint64_t bytes =
      std::min(first.file->extents().Locate(offset).contiguous, size - std::min(offset, size));
  const uint64_t limit =
      std::min<uint64_t>({bytes >> engine_.page_shift, writes_.size() / 2, batch_.size() - sent_});
  uint32_t length = 1;
  while (length < limit && batch_[sent_ + length]->key == first.key + length) ++length;
  return length;
}

void Writer::Send(PageWrite& write) {
  const std::span<StagedPage*> pages = PagesOf(write);
  OpenFile& file = *pages[0]->file;
  std::span<std::byte> bytes = lane_->buffers().Bytes(write.buffers);
  for (size_t i = 0; i < pages.size(); ++i) {
    engine_.staging.CopyForWriting(*pages[i], &bytes[i * engine_.page_size]);
  }
  // The size is read after the copies, so it covers all that they hold.
  const uint64_t offset = file.OffsetOf(pages[0]->key);
  const uint64_t size = file.size().bytes();
  bytes = bytes.first(std::min<uint64_t>(bytes.size(), size - std::min(offset, size)));
  write.end_offset = bytes.empty() ? 0 : offset + bytes.size();

  // A ragged write passes through the kernel's cache, where it could carry stale neighbours over a
  // direct write in flight.
  const bool ragged = bytes.size() % file.device().alignment() != 0;
  if (ragged) lane_->ReapUntil([&] { return in_flight_ == 0; });
  ++in_flight_;
  if (const absl::Status allowed = CallHook(file, offset, bytes); !allowed.ok() || bytes.empty()) {
    return Finish(write, allowed);
  }
  write.PrepareWrite(file.device(), file.extents().Locate(offset).stored_at, bytes);
  lane_->Start(write, /*may_block=*/ragged);
}

absl::Status Writer::CallHook(const OpenFile& file, uint64_t offset,
                              std::span<const std::byte> bytes) const {
  const auto& hook = file.options().before_write;
  for (size_t at = 0; hook && at < bytes.size(); at += engine_.page_size) {
    const absl::Status status = hook(
        offset + at, bytes.subspan(at, std::min<size_t>(engine_.page_size, bytes.size() - at)));
    if (!status.ok()) {
      return Annotate(status,
                      absl::StrCat("before_write refused byte ", offset + at, " of ", file.name()));
    }
  }
  return absl::OkStatus();
}

void Writer::Finish(PageWrite& write, const absl::Status& status) {
  if (status.ok()) {
    // First, or a miss could find the page neither staged nor stored (W1).
    PagesOf(write)[0]->file->NoteStoredTo(write.end_offset);
    engine_.staging.Written(PagesOf(write));
  } else {
    engine_.counters.Add(Counter::kWriteErrors);
    retry_due_ = Clock::now() + std::chrono::milliseconds(kRetryMs);
    for (StagedPage* page : PagesOf(write)) GiveBack(*page, status);
  }
  lane_->buffers().Return(write.buffers);
  --in_flight_;
  engine_.parking.Wake(Topic::kWriteBack);
}

void Writer::GiveBack(StagedPage& page, const absl::Status& error) {
  Shard& shard = engine_.directory.ShardOf(page.key);
  const MutexLock lock(shard.mutex());
  const FrameId frame = shard.Find(page.key);
  if (frame != kNoFrame) engine_.MarkDirty(frame);  // It is at least as new as the copy (W1).
  engine_.staging.Failed(page, error, /*frame_is_dirty=*/frame != kNoFrame);
}

}  // namespace libcache::internal
