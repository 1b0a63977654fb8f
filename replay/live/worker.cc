#include "replay/live/worker.h"

#include <poll.h>
#include <sys/prctl.h>

#include <algorithm>
#include <thread>
#include <utility>

#include "absl/strings/str_cat.h"
#include "plugins/support/status_macros.h"
#include "replay/live/pattern.h"
#include "replay/store/table.h"

namespace libcache::replay {
namespace {

// Waking takes about this long, and would count as latency.
constexpr std::chrono::microseconds kSpinBeforeDue(100);
// A sleeping worker notices another's failure this soon.
constexpr std::chrono::milliseconds kLongestNap(100);
// Fewer cost more system calls. More leave the device idle while a batch is prepared.
constexpr uint32_t kReadsPerSubmit = 4;

}  // namespace

Worker::Worker(const Stage& stage, Queue queue)
    : stage_(stage),
      jobs_(stage.queue_depth),
      completions_(stage.queue_depth),
      prefetched_(stage.threads == 1 ? stage.layout.pages() : 0),
      queue_(std::move(queue)) {
  for (Job& job : jobs_) free_.push_back(&job);
}

void Worker::Run() {
  prctl(PR_SET_TIMERSLACK, 1);
  while (true) {
    const Feed::Answer answer =
        free_.empty() ? Feed::Answer::kLater
                      : stage_.feed.Take(free_.back()->issued, queue_.outstanding() == 0);
    if (answer == Feed::Answer::kEnd) break;
    if (answer == Feed::Answer::kLater) {
      Wait();
      continue;
    }
    Job& job = *free_.back();
    free_.pop_back();
    if (const absl::Status status = CatchAsStatus([&] { return Start(job); }); !status.ok()) {
      stage_.feed.Fail(status);
      break;
    }
  }
  while (queue_.outstanding() != 0) Wait();
}

absl::Status Worker::Start(Job& job) {
  const LoadedRequest& request = job.issued.request;
  if (request.hint == LIBCACHE_HINT_PREFETCH) return Prefetch(job);
  PrepareBytes(job);
  if (job.issued.due) RETURN_IF_ERROR(AwaitTime(*job.issued.due));
  File& file = stage_.files[request.volume];
  const uint64_t offset = stage_.layout.OffsetOf(request);
  job.began = job.issued.due ? *job.issued.due : ReplayClock::now();
  const uint64_t tag = &job - jobs_.data();
  const auto hint = static_cast<Hint>(request.hint);
  accesses_ += request.pages;
  if (!request.write && file.TryRead(offset, job.bytes, hint)) {
    Finish(job, ReplayClock::now());
    if (queue_.outstanding() != 0) Poll();
    return absl::OkStatus();
  }
  RETURN_IF_ERROR(request.write ? queue_.Write(file, offset, job.bytes, tag, hint)
                                : queue_.Read(file, offset, job.bytes, tag, hint));
  job.in_flight = true;
  stage_.threads == 1 ? KeepOrder(job) : Poll();
  return absl::OkStatus();
}

absl::Status Worker::Prefetch(Job& job) {
  const LoadedRequest& request = job.issued.request;
  if (job.issued.due) RETURN_IF_ERROR(AwaitTime(*job.issued.due));
  if (!prefetched_.empty())
    std::fill_n(prefetched_.begin() + request.first_id, request.pages, true);
  RETURN_IF_ERROR(stage_.files[request.volume].Prefetch(
      {stage_.layout.OffsetOf(request), request.bytes(stage_.layout.page_size())}));
  Retire(job);
  Poll();
  return absl::OkStatus();
}

void Worker::PrepareBytes(Job& job) {
  const ByteRange range = stage_.layout.StretchOf(job.issued.request);
  if (job.buffer_size < range.length) {
    job.buffer = std::make_unique_for_overwrite<std::byte[]>(range.length);
    job.buffer_size = range.length;
  }
  job.bytes = {job.buffer.get(), range.length};
  // A read that delivered nothing must not pass on what an earlier request left in the buffer.
  if (job.issued.request.write || stage_.verifier != nullptr) {
    FillPattern(job.bytes, range.offset, job.issued.stamp);
  }
}

absl::Status Worker::AwaitTime(ReplayClock::time_point due) {
  for (auto now = ReplayClock::now(); now < due; now = ReplayClock::now()) {
    if (stage_.feed.failed()) return absl::CancelledError("the replay has failed");
    const auto nap = std::min<std::chrono::nanoseconds>(due - now - kSpinBeforeDue, kLongestNap);
    if (nap.count() > 0) {
      ASSIGN_OR_RETURN(const int descriptor, queue_.Descriptor());
      queue_.Submit();
      pollfd work = {descriptor, POLLIN, 0};
      const timespec timeout = {0, nap.count()};
      ppoll(&work, 1, &timeout, nullptr);
    } else {
      std::this_thread::yield();
    }
    Poll();
  }
  return absl::OkStatus();
}

// A lone thread's counts must not depend on the device's timing. So it goes on only once the policy
// has seen all of this request's pages, and will not hear of them again. Reads then overlap freely.
void Worker::KeepOrder(const Job& job) {
  // An unfinished write has pages left to visit, or keeps a frame from being evicted.
  const bool may_go_on = !job.issued.request.write && !LastPageMayBeLoading(job);
  if (may_go_on && IsLoadingMisses()) {
    if (++unsent_reads_ == kReadsPerSubmit) Poll();
    return;
  }
  Poll();
  while (job.in_flight && !(may_go_on && CountedAll(stage_.cache.stats()))) Wait();
}

// Whether the latest read has reached all of its pages, and some of them missed.
bool Worker::IsLoadingMisses() {
  const Stats stats = stage_.cache.stats();
  return std::exchange(read_misses_, stats.read_misses) != stats.read_misses && CountedAll(stats);
}

// A read that waits for another's load is counted at once. But if the page is evicted before the
// read goes on, it brings the page in again.
bool Worker::LastPageMayBeLoading(const Job& job) const {
  const PageId last = job.issued.request.first_id + job.issued.request.pages - 1;
  return prefetched_[last] || std::any_of(jobs_.begin(), jobs_.end(), [&](const Job& other) {
           const LoadedRequest& request = other.issued.request;
           return other.in_flight && &other != &job && last - request.first_id < request.pages;
         });
}

void Worker::FinishAll(size_t count) {
  unsent_reads_ = 0;
  if (count == 0) return;
  const ReplayClock::time_point now = ReplayClock::now();
  for (const Completion& completion : std::span(completions_).first(count)) {
    Job& job = jobs_[completion.tag];
    job.in_flight = false;
    if (completion.status.ok() && completion.bytes == job.bytes.size()) {
      Finish(job, now);
      continue;
    }
    stage_.feed.Fail(completion.status.ok()
                         ? absl::DataLossError(absl::StrCat("request ", job.issued.stamp,
                                                            " moved only ", completion.bytes,
                                                            " of ", job.bytes.size(), " bytes"))
                         : completion.status);
    Retire(job);
  }
}

void Worker::Finish(Job& job, ReplayClock::time_point now) {
  const IssuedRequest& issued = job.issued;
  if (issued.counted) latencies_.Add(now - job.began);
  if (stage_.verifier != nullptr && !issued.request.write) {
    const absl::Status status =
        stage_.verifier->CheckRead(issued.stamp, issued.expected, job.bytes);
    if (!status.ok()) stage_.feed.Fail(status);
  }
  Retire(job);
}

void Worker::Retire(Job& job) {
  if (job.buffer_size * stage_.threads * stage_.queue_depth > kMaxBytesInFlight) {
    job.buffer.reset();
    job.buffer_size = 0;
  }
  stage_.feed.Return(job.issued);
  free_.push_back(&job);
}

}  // namespace libcache::replay
