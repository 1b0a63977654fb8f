// Flushing and closing. Changes of size are in file_admin_size.cc.
#include "libcache/admin/file_admin.h"

#include "libcache/writeback/write_back.h"
#include "plugins/support/status_macros.h"

namespace libcache::internal {

absl::Status FileAdmin::CheckOpen() {
  return file_.closed() ? file_.ClosedError() : absl::OkStatus();
}

absl::Status FileAdmin::Write(PageRange range) {
  return internal::WriteBack::Run(pages_, context_.writer, file_, range);
}

absl::Status FileAdmin::WriteBack(Range range) {
  RETURN_IF_ERROR(CheckOpen());
  const FileUser user(pages_, file_);
  return user ? Write(file_.PagesOf(range)) : file_.ClosedError();
}

// It works while a Close waits for the caller's guard, but never after Close: a sync could then
// take an error that the store's next user should have seen.
absl::Status FileAdmin::Flush(Range range) {
  const FileUser user(pages_, file_);
  if (!user) return file_.ClosedError();
  if (file_.options().read_only) return absl::OkStatus();
  // What was written is synced even if other pages failed.
  absl::Status written = Write(file_.PagesOf(range));
  RETURN_IF_ERROR(file_.device().Sync(context_.io.counters()));
  return written;
}

// In the order in which a change passes through them.
bool FileAdmin::NeedsFlush() {
  if (file_.options().read_only) return false;
  return pages_.HasUnwritten(file_) || file_.store_is_too_long.load() || !file_.device().synced();
}

void FileAdmin::Evict(PageRange range) {
  PageWait(pages_, context_.queue_rings, Hold::kExclusive)
      .ForEach(PageSet(pages_, file_, range, PageSet::Which::kAll), file_,
               [&](LockedShard& shard, FrameId frame) {
                 return shard.TryDrop(file_, frame, state::kLoading | state::kLatched);
               });
}

void FileAdmin::Discard(PageRange range) {
  PageWait(pages_, context_.queue_rings, Hold::kExclusive)
      .ForEach(PageSet(pages_, file_, range, PageSet::Which::kAll), file_,
               [&](LockedShard& shard, FrameId frame) {
                 constexpr uint64_t kUnwritten =
                     state::kDirty | state::kRequested | state::kFailed | state::kDeferred;
                 return shard.TryDrop(file_, frame, state::kInUse & ~state::kDirty) &&
                        shard.Change(file_, frame, kUnwritten, 0);
               });
}

absl::Status FileAdmin::Invalidate(Range range) {
  const MutexLock lock(file_.admin_mutex);
  RETURN_IF_ERROR(CheckOpen());
  file_.device().NoteChange();  // Another program's, which the next Cache::Flush should sync.
  // Writing first keeps pages that cannot be written in the policy.
  RETURN_IF_ERROR(Write(file_.PagesOf(range)));
  Evict(file_.PagesOf(range));
  RETURN_IF_ERROR(Write(file_.PagesOf(range)));
  const bool whole_file = range.offset == 0 && range.length == Range().length;
  return whole_file && file_.extents().identity() ? LearnSize() : absl::OkStatus();
}

absl::Status FileAdmin::Close(FileTable& table) {
  const MutexLock lock(file_.admin_mutex);
  if (file_.closed()) return absl::OkStatus();
  file_.SetClosed(true);
  pages_.waiting().Recheck();
  pages_.AwaitShards(file_);  // No page becomes dirty after this (Z3).
  absl::Status status = Flush({});
  status.ok() ? Detach(table) : file_.SetClosed(false);
  return status;
}

void FileAdmin::Abandon(FileTable& table) {
  const MutexLock lock(file_.admin_mutex);
  if (file_.closed()) return;
  file_.abandoned.store(true);
  file_.SetClosed(true);
  pages_.waiting().Recheck();
  pages_.AwaitShards(file_);
  Detach(table);
}

void FileAdmin::Detach(FileTable& table) {
  Discard(file_.PagesOf({}));
  context_.writer.Forget(file_);
  file_.Detach();
  pages_.waiting().WaitUntil([&] { return !file_.has_users(); });
  table.Remove(file_);
}

}  // namespace libcache::internal
