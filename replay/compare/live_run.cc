#include "replay/compare/live_run.h"

#include <algorithm>
#include <memory>
#include <utility>

#include "absl/strings/str_cat.h"
#include "plugins/support/status_macros.h"
#include "replay/compare/compare.h"
#include "replay/sim/batch.h"
#include "replay/support/isolation.h"
#include "replay/support/jobs.h"

namespace libcache::replay {
namespace {

absl::StatusOr<std::unique_ptr<Storage>> OpenStorage(const Layout& layout, const LiveRun& run) {
  if (run.backing.empty()) return Storage::Scratch(run.scratch_folder, layout.bytes());
  if (!run.destroy_data && !layout.written().empty()) {
    return absl::FailedPreconditionError(
        absl::StrCat("the trace has writes, which would destroy the data in ", run.backing,
                     ": add --ops reads to leave them out, or --destroy-data to allow that"));
  }
  return Storage::Existing(run.backing, layout.bytes(), run.destroy_data);
}

class LiveRunner {
 public:
  // `baseline` has LRU's result at each size.
  LiveRunner(const LoadedTrace& trace, const Layout& layout, Storage& storage, const LiveRun& run,
             Report baseline)
      : trace_(trace),
        layout_(layout),
        storage_(storage),
        run_(run),
        report_(std::move(baseline)),
        baselines_(std::exchange(report_.results, {})) {}

  absl::StatusOr<Report> Run() && {
    DescribeSetUp();
    std::vector<ByteRange> unfilled;
    if (storage_.writable()) unfilled = {{0, layout_.bytes()}};
    for (const std::string& policy : run_.policies) {
      for (const Result& baseline : baselines_) {
        if (!unfilled.empty()) RETURN_IF_ERROR(storage_.Fill(unfilled, run_.replay.show_progress));
        AddResult(policy, baseline);
        // Only verification cares what a replay leaves behind.
        unfilled = run_.replay.verify ? layout_.written() : std::vector<ByteRange>();
      }
    }
    PreferLiveLru();
    return std::move(report_);
  }

 private:
  // Threads move every count a little, so gaps are measured from LRU's own replay if it had one.
  void PreferLiveLru() {
    for (const Result& lru : report_.results) {
      if (lru.policy != "lru") continue;
      for (Result& result : report_.results) {
        if (result.pages == lru.pages) result.lru = lru.tally;
      }
    }
  }

  void DescribeSetUp() {
    report_.extra_fields = {{"storage", storage_.name()},
                            {"threads", run_.replay.threads},
                            {"queue_depth", run_.replay.queue_depth}};
    if (run_.replay.speed != 0) report_.extra_fields.push_back({"speed", run_.replay.speed});
    if (storage_.in_memory()) {
      WarnOnce(absl::StrCat(storage_.name(),
                            " is in memory, so the times are not a device's and the I/O is not "
                            "direct; --scratch-dir chooses another folder"));
    }
    if (!storage_.writable() && storage_.has_holes()) {
      WarnOnce(absl::StrCat(storage_.name(),
                            " has holes, and reading them is not I/O; --destroy-data fills it"));
    }
    if (layout_.renumbered()) {
      WarnOnce(
          "some page numbers are too large for a file and were renumbered, so counts that depend "
          "on hashing or on shards may differ slightly from sim's");
    }
  }

  void AddResult(const std::string& policy, Result result) {
    const auto replay = [&] {
      return Replay(trace_, layout_, storage_, policy, result.pages, run_.replay);
    };
    absl::StatusOr<Replayed> replayed =
        NamesPlugin(policy) ? RunIsolated<Replayed>(replay) : replay();
    if (!replayed.ok()) return AddFailure(policy, replayed.status());
    if (!replayed->fallback.empty()) WarnOnce("the I/O fell back: " + replayed->fallback);
    if (replayed->faults != 0) {
      WarnOnce(absl::StrCat("policy '", policy, "' was overruled ", replayed->faults, " times at ",
                            result.pages, " pages; 'cache-replay check-policy' says why"));
    }
    result.policy = policy;
    result.tally = std::move(replayed->tally);
    result.faults = replayed->faults;
    result.live = std::move(replayed->live);
    report_.results.push_back(std::move(result));
  }

  void AddFailure(const std::string& policy, const absl::Status& status) {
    std::string message = absl::StrCat("policy '", policy, "' failed: ", status.message());
    if (!report_.failures.empty() && report_.failures.back().message == message) return;
    report_.failures.push_back({policy, std::move(message)});
  }

  void WarnOnce(const std::string& warning) {
    std::vector<std::string>& warnings = report_.warnings;
    if (std::count(warnings.begin(), warnings.end(), warning) == 0) warnings.push_back(warning);
  }

  const LoadedTrace& trace_;
  const Layout& layout_;
  Storage& storage_;
  const LiveRun& run_;
  Report report_;
  std::vector<Result> baselines_;
};

}  // namespace

absl::StatusOr<Report> RunLive(const LoadedTrace& trace, const LiveRun& run) {
  if (run.replay.speed != 0 && !trace.summary().has_clock) {
    return absl::InvalidArgumentError("--speed follows the trace's clock, and this trace has none");
  }
  ASSIGN_OR_RETURN(const Layout layout, Layout::Of(trace));
  ASSIGN_OR_RETURN(const std::unique_ptr<Storage> storage, OpenStorage(layout, run));
  ASSIGN_OR_RETURN(Report baseline, Compare(trace, {.policies = {"lru"},
                                                    .sizes = run.sizes,
                                                    .warmup = run.replay.warmup,
                                                    .seed = run.replay.seed,
                                                    .shards = run.replay.shards,
                                                    .threads = AvailableCores(),
                                                    .show_progress = run.replay.show_progress}));
  ASSIGN_OR_RETURN(Report report,
                   LiveRunner(trace, layout, *storage, run, std::move(baseline)).Run());
  if (run.replay.verify) report.extra_fields.push_back({"verified", report.failures.empty()});
  return report;
}

}  // namespace libcache::replay
