#include "libcache/request/prefetch.h"

#include <algorithm>
#include <memory>

namespace libcache::internal {
namespace {

// About ten milliseconds' work. The rest of a longer range is admitted in the background.
constexpr uint64_t kMostPagesAdmittedByCaller = 1 << 16;
// A prefetch is only advice, so it does not wait long for a store to free frames.
constexpr std::chrono::milliseconds kLongestWaitForFrames(100);

Request::Arguments ToPrefetch(const OpenFile& file, Action action, PageRange range,
                              Hint hint = Hint::kNone) {
  return {action, range.first << file.page_shift(), range.size() << file.page_shift(), nullptr,
          hint};
}

// Loads a range, a transfer at a time, on as many of the store's threads as are free. Errors are
// left for the accesses to meet.
class PrefetchJob final : public Job {
 public:
  static void Start(const RequestContext& context, OpenFile& file, PageRange range, bool admit) {
    auto job = std::make_unique<PrefetchJob>(context, file, range, admit);
    if (job->user_ && range.size() != 0) file.device().reads().Add(*job.release());
  }

  PrefetchJob(const RequestContext& context, OpenFile& file, PageRange range, bool admit)
      : context_(context), file_(file), user_(context.pages, file), range_(range), admit_(admit) {}

  void Run() override {
    const std::unique_ptr<PrefetchJob> self(this);
    try {
      LoadFirstPiece();
    } catch (const std::bad_alloc&) {
      context_.io.counters().Add(Counter::kReadErrors);
    }
  }

 private:
  void LoadFirstPiece() {
    const PageRange piece = {range_.first,
                             std::min(range_.end, range_.first + context_.pages.transfer_pages())};
    Sleeper sleeper(context_.pages.wait_rule());
    if (admit_ && !Request(context_, file_, ToPrefetch(file_, Action::kPrefetch, piece), sleeper)
                       .Finish(sleeper, Now() + kLongestWaitForFrames)) {
      range_.end = piece.end;
    }
    // The rest goes to the back of the store's line, behind the reads that callers wait for.
    if (!file_.closed()) Start(context_, file_, {piece.end, range_.end}, admit_);
    Request fill(context_, file_, ToPrefetch(file_, Action::kFill, piece), sleeper);
    while (!fill.Step()) context_.io.RunAll(fill.unsent());
  }

  const RequestContext& context_;
  OpenFile& file_;
  const FileUser user_;
  PageRange range_;
  const bool admit_;
};

void FillAdmitted(const RequestContext& context, OpenFile& file, const Request& request) {
  for (const PageRange run : request.admitted())
    PrefetchJob::Start(context, file, run, /*admit=*/false);
}

}  // namespace

absl::Status Prefetch(const RequestContext& context, OpenFile& file, Range range) {
  PageRange rest = file.PagesOf(range);
  const Time give_up = Now() + kLongestWaitForFrames;
  Sleeper sleeper(context.pages.wait_rule());
  Request request(context, file, ToPrefetch(file, Action::kPrefetch, rest), sleeper);
  request.StopAfter(kMostPagesAdmittedByCaller);
  const bool finished = request.Finish(sleeper, give_up);
  FillAdmitted(context, file, request);
  if (!request.status().ok() || (finished && request.pages_passed() < kMostPagesAdmittedByCaller)) {
    return request.status();
  }
  // Any more than the capacity would evict what was loaded first.
  const uint64_t room =
      context.pages.capacity() - std::min(context.pages.capacity(), request.pages_passed());
  rest.first = std::min(request.page(), rest.end);
  PrefetchJob::Start(context, file, {rest.first, std::min(rest.end, rest.first + room)},
                     /*admit=*/true);
  return absl::OkStatus();
}

void ReadAhead(const RequestContext& context, OpenFile& file, uint64_t offset, uint64_t length,
               Hint hint) {
  if (length == 0) return;
  const uint64_t first = offset >> file.page_shift();
  const uint64_t end = ((offset + length - 1) >> file.page_shift()) + 1;
  OpenFile::Stream& stream = file.stream(ThreadIndex());
  const uint64_t expected = stream.next_page.exchange(end, std::memory_order_relaxed);
  // A read that is not page-aligned continues in the page where the last one ended.
  if (first != expected && first + 1 != expected) {
    return stream.prefetched_to.store(0, std::memory_order_relaxed);
  }
  if (end == expected) return;

  // A window that is large for the cache would evict itself before it is read.
  const uint64_t window =
      std::min(std::max<uint64_t>(file.options().read_ahead >> file.page_shift(), 1),
               context.pages.capacity() / 16);
  const uint64_t from = std::max(end, stream.prefetched_to.load(std::memory_order_relaxed));
  if (window == 0 || from - end > window / 2) return;
  stream.prefetched_to.store(end + window, std::memory_order_relaxed);
  Sleeper sleeper(context.pages.wait_rule());
  Request request(context, file, ToPrefetch(file, Action::kPrefetch, {from, end + window}, hint),
                  sleeper);
  request.Step();
  FillAdmitted(context, file, request);
}

}  // namespace libcache::internal
