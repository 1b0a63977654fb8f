#include "libcache/io/device.h"

#include <cerrno>

#include "absl/strings/str_cat.h"
#include "libcache/base/errors.h"

namespace libcache::internal {

void Device::BeginWrites(bool ragged) ABSL_NO_THREAD_SAFETY_ANALYSIS {
  if (!traits_.direct) return;
  ragged_mutex_.Lock();
  if (!ragged) {
    direct_writers_.fetch_add(1);
    return ragged_mutex_.Unlock();
  }
  for (no_direct_writers_.Reset(); direct_writers_.load() != 0; no_direct_writers_.Reset()) {
    no_direct_writers_.Wait();
  }
}

void Device::EndWrites(bool ragged) ABSL_NO_THREAD_SAFETY_ANALYSIS {
  if (!traits_.direct) return;
  if (ragged) return ragged_mutex_.Unlock();
  if (direct_writers_.fetch_sub(1) == 1) no_direct_writers_.Set();
}

absl::Status Device::Sync(Counters& counters) {
  const uint64_t started_before = syncs_started_.load();
  const MutexLock lock(sync_mutex_);
  if (!lost_.ok() || syncs_started_.load() != started_before) return Unshared(lost_);
  syncs_started_.fetch_add(1);
  counters.Add(Counter::kDeviceSyncs);
  const uint64_t changes = changes_.fetch_add(1) + 1;  // Not synced, unless this succeeds.
  absl::Status status = store_->Sync();
  if (status.ok()) {
    synced_changes_.store(changes);
    return status;
  }
  counters.Add(Counter::kSyncErrors);
  return DistrustLocked(Annotate(status, "a sync failed"));
}

absl::Status Device::Distrust(const absl::Status& cause) {
  const MutexLock lock(sync_mutex_);
  return DistrustLocked(cause);
}

absl::Status Device::DistrustLocked(const absl::Status& cause) {
  NoteChange();  // One that is never synced.
  lost_.Update(ErrorWithErrno(absl::StatusCode::kDataLoss, EIO,
                              absl::StrCat(name(), " may have lost writes: ", cause.message())));
  return Unshared(lost_);
}

}  // namespace libcache::internal
