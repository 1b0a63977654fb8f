// Hands a trace's requests to the replaying threads, one at a time and in order. A request that
// has to wait holds up those behind it.
#pragma once

#include <atomic>
#include <condition_variable>
#include <cstdint>
#include <mutex>
#include <optional>
#include <span>
#include <vector>

#include "absl/status/status.h"
#include "replay/live/meter.h"
#include "replay/live/verifier.h"
#include "replay/store/cursors.h"
#include "replay/support/progress.h"

namespace libcache::replay {

// Bounds the replay's buffers. A request that is larger still runs alone.
inline constexpr uint64_t kMaxBytesInFlight = uint64_t{256} << 20;

struct IssuedRequest {
  LoadedRequest request;
  Stamp stamp = 0;
  bool counted = false;                        // It is past the warm-up.
  std::optional<ReplayClock::time_point> due;  // When following the trace's clock.
  std::vector<Piece> expected;                 // When verifying a read.
};

class Feed {
 public:
  enum class Answer { kTaken, kLater, kEnd };

  // A `speed` of 0 ignores the trace's clock. `verifier` may be null.
  Feed(const LoadedTrace& trace, double speed, Meter& meter, Verifier* verifier, Progress& progress)
      : page_size_(trace.page_size()),
        speed_(speed),
        cursor_(trace),
        meter_(meter),
        verifier_(verifier),
        progress_(progress) {}

  // A thread that holds requests may be in the way, and is told kLater. An `idle` one waits.
  Answer Take(IssuedRequest& issued, bool idle);
  void Return(const IssuedRequest& issued);

  // Ends the feed. The first error is kept.
  void Fail(const absl::Status& status);
  bool failed() const { return failed_.load(std::memory_order_relaxed); }
  absl::Status status();

 private:
  bool HasNext();
  bool MayIssue(const LoadedRequest& request) const;
  void Issue(IssuedRequest& issued);
  ReplayClock::time_point DueTime(const Request& request);
  bool Verifies(const Request& request) const {
    return verifier_ != nullptr && AccessesOf(request) != 0;
  }

  const uint32_t page_size_;
  const double speed_;
  std::atomic<bool> failed_ = false;

  std::mutex mutex_;  // Protects all that follows.
  std::condition_variable returned_;
  RequestCursor cursor_;
  std::span<const LoadedRequest> batch_;
  Meter& meter_;
  Verifier* verifier_;
  Progress& progress_;
  absl::Status status_;
  Stamp stamp_ = kInitialStamp;
  uint64_t bytes_in_flight_ = 0;
  std::optional<int64_t> first_ns_;
  int64_t latest_ns_ = INT64_MIN;
};

}  // namespace libcache::replay
