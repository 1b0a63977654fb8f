#include "libcache/io/device.h"

#include <cerrno>

#include "absl/strings/str_cat.h"
#include "libcache/base/errors.h"

namespace libcache::internal {

absl::Status Device::Sync(Counters& counters) {
  const uint64_t started_before = syncs_started_.load();
  const MutexLock lock(sync_mutex_);
  if (!lost_.ok() || syncs_started_.load() != started_before) return Unshared(lost_);
  syncs_started_.fetch_add(1);
  counters.Add(Counter::kDeviceSyncs);
  absl::Status status = store_->Sync();
  if (status.ok()) return status;
  counters.Add(Counter::kSyncErrors);
  return DistrustLocked(Annotate(status, "a sync failed"));
}

absl::Status Device::Distrust(const absl::Status& cause) {
  const MutexLock lock(sync_mutex_);
  return DistrustLocked(cause);
}

absl::Status Device::DistrustLocked(const absl::Status& cause) {
  lost_.Update(ErrorWithErrno(absl::StatusCode::kDataLoss, EIO,
                              absl::StrCat(name(), " may have lost writes: ", cause.message())));
  return Unshared(lost_);
}

}  // namespace libcache::internal
