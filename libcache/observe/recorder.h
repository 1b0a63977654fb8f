// One recording: a thread that writes what its queue receives to a file.
#pragma once

#include <atomic>
#include <cstdint>
#include <string>

#include "absl/status/status.h"
#include "libcache/base/counters.h"
#include "libcache/observe/access_sampler.h"
#include "libcache/observe/poller.h"
#include "libcache/observe/trace_text.h"
#include "libcache/options.h"
#include "libcache/stats.h"
#include "plugins/support/descriptor.h"

namespace libcache::internal {

class Recorder {
 public:
  // `active` is true for as long as accesses are being recorded.
  Recorder(const ObservedCache& cache, const Stats& now, std::string path,
           const RecordingOptions& options, std::atomic<bool>& active);
  ~Recorder() { Finish().IgnoreError(); }

  absl::Status Start();
  // Writes all that was seen, and returns the first error.
  absl::Status Finish();

 private:
  absl::Status OpenFile();
  void Run();
  void StopListening();
  void WriteRows();
  void WriteTotals();
  bool Write(const std::string& text);
  bool AwaitRoom() const;
  void Fail(int error);

  const ObservedCache& cache_;
  SampleQueue& queue_;
  const std::string path_;
  const RecordingOptions options_;
  const std::string heading_;
  const Stats at_start_;
  std::atomic<bool>& active_;

  // These belong to the thread while it runs.
  TraceText rows_;
  Descriptor file_;
  uint64_t bytes_written_ = 0;
  bool full_ = false;
  absl::Status status_;

  Poller poller_;
};

}  // namespace libcache::internal
