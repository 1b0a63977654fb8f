#include "replay/live/feed.h"

#include <algorithm>

namespace libcache::replay {

Feed::Answer Feed::Take(IssuedRequest& issued, bool idle) {
  std::unique_lock lock(mutex_);
  while (HasNext()) {
    if (MayIssue(batch_.front())) {
      Issue(issued);
      return Answer::kTaken;
    }
    if (!idle) return Answer::kLater;
    returned_.wait(lock);
  }
  return Answer::kEnd;
}

bool Feed::HasNext() {
  if (batch_.empty() && status_.ok()) {
    const auto batch = cursor_.Next();
    status_ = batch.status();
    if (batch.ok()) batch_ = *batch;
  }
  return status_.ok() && !batch_.empty();
}

bool Feed::MayIssue(const LoadedRequest& request) const {
  if (bytes_in_flight_ == 0) return true;
  return bytes_in_flight_ + request.bytes(page_size_) <= kMaxBytesInFlight &&
         !meter_.NeedsQuiet(request) && (!Verifies(request) || verifier_->MayBegin(request));
}

void Feed::Issue(IssuedRequest& issued) {
  const LoadedRequest& request = issued.request = batch_.front();
  batch_ = batch_.subspan(1);
  bytes_in_flight_ += request.bytes(page_size_);
  meter_.Advance(request);
  issued.stamp = ++stamp_;
  issued.counted = meter_.counting();
  issued.due = speed_ != 0 && issued.counted ? std::optional(DueTime(request)) : std::nullopt;
  if (Verifies(request)) verifier_->Begin(request, issued.stamp, issued.expected);
  progress_.Advance(AccessesOf(request));
}

// Requests keep their order, so one whose time steps back is due with the one before it.
ReplayClock::time_point Feed::DueTime(const Request& request) {
  constexpr double kLongestWaitNs = 1e18;
  latest_ns_ = std::max(latest_ns_, request.time_ns);
  if (!first_ns_) first_ns_ = latest_ns_;
  const double wait_ns = (static_cast<double>(latest_ns_) - *first_ns_) / speed_;
  return meter_.started() +
         std::chrono::nanoseconds(static_cast<int64_t>(std::min(wait_ns, kLongestWaitNs)));
}

void Feed::Return(const IssuedRequest& issued) {
  {
    const std::lock_guard lock(mutex_);
    bytes_in_flight_ -= issued.request.bytes(page_size_);
    if (Verifies(issued.request)) verifier_->End(issued.request);
  }
  returned_.notify_all();
}

void Feed::Fail(const absl::Status& status) {
  {
    const std::lock_guard lock(mutex_);
    status_.Update(status);
    failed_.store(true, std::memory_order_relaxed);
  }
  returned_.notify_all();
}

absl::Status Feed::status() {
  const std::lock_guard lock(mutex_);
  return status_;
}

}  // namespace libcache::replay
