#include "libcache/observe/recorder.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <tuple>
#include <utility>
#include <vector>

#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"
#include "libcache/base/errors.h"
#include "plugins/support/status_macros.h"

namespace libcache::internal {
namespace {

constexpr int kRecordingVersion = 1;
constexpr size_t kSamplesPerWrite = 4096;
constexpr int kRecorderPollMs = 5;
constexpr int kStalledSecondsAtStop = 5;

// The settings that a replay needs, in cache-replay's spelling.
std::string HeadingOfRecording(const Stats& cache, uint64_t seed, double sample_rate) {
  return absl::StrCat("# libcache recording, version ", kRecordingVersion, ", sample rate ",
                      sample_rate, "\n# --page-size ", cache.page_size, " --size ",
                      cache.capacity_pages, "p --shards ", cache.shards, " --seed ", seed,
                      " --policy ", absl::Utf8SafeCEscape(cache.policy), "\n", TraceText::kColumns);
}

}  // namespace

Recorder::Recorder(const ObservedCache& cache, const Stats& now, std::string path,
                   const RecordingOptions& options, std::atomic<bool>& active)
    : cache_(cache),
      queue_(cache.sampler.queue(Observer::kRecorder)),
      path_(std::move(path)),
      options_(options),
      heading_(HeadingOfRecording(now, cache.seed, options.sample_rate)),
      at_start_(now),
      active_(active),
      rows_(now.page_size, MonotonicNanoseconds()) {}

absl::Status Recorder::Start() {
  RETURN_IF_ERROR(CheckSampleRate(options_.sample_rate));
  if (options_.buffer_bytes < SampleQueue::kBytesPerSample ||
      options_.buffer_bytes > PhysicalMemory()) {
    return absl::InvalidArgumentError(
        absl::StrCat("the recording's buffer, ", options_.buffer_bytes, " bytes, is not from ",
                     SampleQueue::kBytesPerSample, " bytes to the size of memory"));
  }
  RETURN_IF_ERROR(OpenFile());
  RETURN_IF_ERROR(queue_.Open(options_.buffer_bytes));
  active_.store(true);
  cache_.sampler.SetRate(Observer::kRecorder, options_.sample_rate);
  return poller_.Start("libcache-record", [this] { Run(); });
}

absl::Status Recorder::OpenFile() {
  const std::string failure = "cannot record to " + path_;
  // O_NONBLOCK turns a pipe without a reader into an error instead of a wait.
  file_ = Descriptor(open(path_.c_str(), O_WRONLY | O_CREAT | O_CLOEXEC | O_NONBLOCK, 0666));
  struct stat facts = {};
  if (!file_.valid() || fstat(file_.get(), &facts) != 0) {
    return SystemError(errno, failure);
  }
  if (S_ISBLK(facts.st_mode) || (S_ISREG(facts.st_mode) && facts.st_size != 0)) {
    return ErrorWithErrno(absl::StatusCode::kAlreadyExists, EEXIST,
                          failure + ": it already holds data");
  }
  return absl::OkStatus();
}

absl::Status Recorder::Finish() {
  StopListening();
  poller_.Stop();
  queue_.Release();
  return status_;
}

void Recorder::StopListening() {
  cache_.sampler.SetRate(Observer::kRecorder, 0);
  queue_.Close();
  active_.store(false);
}

void Recorder::Run() {
  Write(heading_);
  std::vector<SampledAccess> batch;
  while (active_.load() || queue_.size() != 0) {
    queue_.Take(batch, kSamplesPerWrite);
    for (const SampledAccess& sample : batch) rows_.Add(sample);
    WriteRows();
    if (batch.empty() || queue_.size() < kSamplesPerWrite) poller_.Sleep(kRecorderPollMs);
  }
  rows_.EndAllRequests();
  WriteRows();
  WriteTotals();
  // Some file systems report a failed write only now. Pipes have nothing to sync.
  if (fdatasync(file_.get()) != 0 && errno != EINVAL && errno != EROFS) Fail(errno);
  file_ = Descriptor();
}

void Recorder::WriteRows() {
  if (rows_.pages() == 0) return;
  const bool written = !full_ && Write(rows_.text());
  cache_.counters.Add(written ? Counter::kRecordedAccesses : Counter::kUnrecordedAccesses,
                      rows_.pages());
  rows_.Clear();
  if (!full_ && bytes_written_ >= options_.max_bytes) {
    full_ = true;
    StopListening();
  }
}

void Recorder::WriteTotals() {
  const Counters& counters = cache_.counters;
  Write(absl::StrCat(
      "# recorded ", counters.Sum(Counter::kRecordedAccesses) - at_start_.recorded_accesses,
      ", dropped ", counters.Sum(Counter::kUnrecordedAccesses) - at_start_.unrecorded_accesses,
      "\n"));
}

bool Recorder::Write(const std::string& text) {
  if (!status_.ok()) return false;
  for (size_t done = 0; done < text.size();) {
    const ssize_t count = write(file_.get(), text.data() + done, text.size() - done);
    if (count > 0) {
      done += count;
      continue;
    }
    int error = count == 0 ? EIO : errno;
    if (error == EAGAIN) error = AwaitRoom() ? 0 : ETIMEDOUT;
    if (error != 0 && error != EINTR) {
      Fail(error);
      // Half a row could be read as a shorter request. A pipe cannot take it back.
      std::ignore = ftruncate(file_.get(), bytes_written_);
      return false;
    }
  }
  bytes_written_ += text.size();
  return true;
}

// A pipe's reader may stall for any time, except when the service is waiting to stop.
bool Recorder::AwaitRoom() const {
  pollfd pipe = {file_.get(), POLLOUT, 0};
  for (int seconds = 0; seconds < kStalledSecondsAtStop; seconds += poller_.stopping() ? 1 : 0) {
    if (poll(&pipe, 1, 1000) != 0) return true;
  }
  return false;
}

void Recorder::Fail(int error) {
  if (!status_.ok()) return;
  status_ = SystemError(error, "cannot write the recording " + path_);
  cache_.counters.Add(Counter::kRecordingErrors);
  StopListening();
}

}  // namespace libcache::internal
