#include "libcache/observe/observers.h"

#include <cerrno>
#include <new>
#include <utility>

#include "libcache/base/errors.h"
#include "plugins/support/status_macros.h"

namespace libcache::internal {

absl::Status Observers::StartRecording(const std::string& path, const RecordingOptions& options,
                                       const Stats& now) {
  const MutexLock lock(recorder_mutex_);
  if (recorder_ != nullptr) {
    return ErrorWithErrno(absl::StatusCode::kFailedPrecondition, EBUSY,
                          "the previous recording has not been stopped");
  }
  auto recorder = std::make_unique<Recorder>(cache_, now, path, options, recording_);
  RETURN_IF_ERROR(recorder->Start());
  recorder_ = std::move(recorder);
  return absl::OkStatus();
}

absl::Status Observers::StopRecording() {
  const MutexLock lock(recorder_mutex_);
  const std::unique_ptr<Recorder> recorder = std::move(recorder_);
  return recorder != nullptr ? recorder->Finish() : absl::OkStatus();
}

absl::Status Observers::StartAdvisor(const AdvisorOptions& options, const Stats& now) try {
  ASSIGN_OR_RETURN(auto shadows, ShadowCaches::Create(options, now, cache_.seed));
  const MutexLock lock(advisor_mutex_);
  advisor_.reset();
  auto advisor = std::make_unique<Advisor>(cache_, std::move(shadows), advice_);
  RETURN_IF_ERROR(advisor->Start());
  advisor_ = std::move(advisor);
  return absl::OkStatus();
} catch (const std::bad_alloc&) {
  return SystemError(ENOMEM, "cannot start the advisor");
}

void Observers::StopAdvisor() {
  const MutexLock lock(advisor_mutex_);
  advisor_.reset();
}

void Observers::Describe(Stats& stats) const {
  stats.recording = recording_.load();
  stats.recorded_accesses = cache_.counters.Sum(Counter::kRecordedAccesses);
  stats.unrecorded_accesses = cache_.counters.Sum(Counter::kUnrecordedAccesses);
  stats.recording_errors = cache_.counters.Sum(Counter::kRecordingErrors);
  stats.advice = advice_.Read();
}

}  // namespace libcache::internal
