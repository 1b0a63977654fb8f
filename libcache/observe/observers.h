// Starts and stops a cache's recorder and advisor. docs/production.md describes both.
#pragma once

#include <atomic>
#include <memory>
#include <string>
#include <utility>

#include "absl/status/status.h"
#include "libcache/base/mutex.h"
#include "libcache/observe/access_sampler.h"
#include "libcache/observe/advisor.h"
#include "libcache/observe/recorder.h"
#include "libcache/options.h"
#include "libcache/stats.h"

namespace libcache::internal {

class Observers {
 public:
  explicit Observers(ObservedCache cache) : cache_(std::move(cache)) {}

  // `now` describes the cache.
  absl::Status StartRecording(const std::string& path, const RecordingOptions& options,
                              const Stats& now);
  absl::Status StopRecording();
  absl::Status StartAdvisor(const AdvisorOptions& options, const Stats& now);
  void StopAdvisor();

  // Fills in the fields about both. It does not wait for the calls above.
  void Describe(Stats& stats) const;

 private:
  const ObservedCache cache_;
  std::atomic<bool> recording_ = false;
  LatestAdvice advice_;
  Mutex recorder_mutex_;
  std::unique_ptr<Recorder> recorder_ ABSL_GUARDED_BY(recorder_mutex_);
  Mutex advisor_mutex_;
  std::unique_ptr<Advisor> advisor_ ABSL_GUARDED_BY(advisor_mutex_);
};

}  // namespace libcache::internal
