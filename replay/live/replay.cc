#include "replay/live/replay.h"

#include <algorithm>
#include <deque>
#include <optional>
#include <system_error>
#include <thread>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "libcache/cache.h"
#include "libcache/queue.h"
#include "plugins/host/sharding.h"
#include "plugins/support/printable.h"
#include "plugins/support/status_macros.h"
#include "replay/live/feed.h"
#include "replay/live/meter.h"
#include "replay/live/verifier.h"
#include "replay/live/worker.h"
#include "replay/sim/playback.h"
#include "replay/sim/simulate.h"
#include "replay/support/human_units.h"

namespace libcache::replay {
namespace {

class Replayer {
 public:
  Replayer(const LoadedTrace& trace, const Layout& layout, const Storage& storage,
           const std::string& policy, uint64_t pages, const ReplayOptions& options)
      : trace_(trace),
        layout_(layout),
        storage_(storage),
        policy_(policy),
        pages_(pages),
        options_(options) {}

  absl::StatusOr<Replayed> Run() {
    RETURN_IF_ERROR(CheckWarmup(trace_, options_.warmup));
    RETURN_IF_ERROR(CheckMemory());
    ASSIGN_OR_RETURN(Cache cache, Cache::Create(CacheOptions()));
    RETURN_IF_ERROR(OpenVolumes(cache));
    if (options_.verify) verifier_.emplace(layout_, storage_);
    Meter meter(cache, trace_.accesses(), options_.warmup);
    RETURN_IF_ERROR(Play(cache, meter));
    if (verifier_) RETURN_IF_ERROR(verifier_->CheckStorage(options_.show_progress));

    const auto simulated = [this](uint64_t first, uint64_t end) {
      return SimulatedHits(first, end);
    };
    ASSIGN_OR_RETURN(Tally tally, meter.Count(simulated));
    return Describe(std::move(tally), meter.Facts(), cache.stats());
  }

 private:
  absl::Status CheckMemory() const {
    const uint64_t needed = std::min(pages_, layout_.pages()) * layout_.page_size();
    if (needed <= UsableMemory()) return absl::OkStatus();
    return absl::ResourceExhaustedError(
        absl::StrCat("the cache would hold ", HumanBytes(needed), ", and there is only ",
                     HumanBytes(UsableMemory()), " of memory; 'sim' needs none for the data"));
  }

  // A cache that never evicts, and never reaches its dirty watermark, behaves like any larger one.
  Options CacheOptions() const {
    Options options = {.page_size = layout_.page_size(),
                       .policy = policy_,
                       .shards = Sharding(pages_, options_.shards).count(),
                       .seed = options_.seed};
    const auto ample = std::max(static_cast<uint64_t>(layout_.pages() / options.dirty_low),
                                layout_.FullestShard(options.shards) * options.shards);
    options.capacity = std::min(pages_, ample) * layout_.page_size();
    return options;
  }

  absl::Status OpenVolumes(Cache& cache) {
    // A tmpfs accepts O_DIRECT, and ignores it.
    FileOptions options = {.read_only = layout_.written().empty(),
                           .direct_io = storage_.in_memory() ? DirectIo::kOff : DirectIo::kPrefer};
    for (size_t volume = 0; volume < layout_.volumes(); ++volume) {
      options.extents = layout_.ExtentsOf(volume);
      ASSIGN_OR_RETURN(File file, cache.Open(storage_.path(), options));
      files_.push_back(std::move(file));
    }
    return absl::OkStatus();
  }

  absl::Status Play(Cache& cache, Meter& meter) {
    constexpr size_t kShownBytes = 40;  // A line that wraps cannot be redrawn.
    Progress progress(options_.show_progress,
                      absl::StrCat("replaying ", Printable(policy_.substr(0, kShownBytes)),
                                   policy_.size() > kShownBytes ? "... at " : " at ",
                                   HumanBytes(pages_ * layout_.page_size())),
                      trace_.accesses());
    Verifier* const verifier = verifier_ ? &*verifier_ : nullptr;
    Feed feed(trace_, options_.speed, meter, verifier, progress);
    const Stage stage = {layout_,
                         cache,
                         files_,
                         feed,
                         verifier,
                         static_cast<uint32_t>(options_.threads),
                         static_cast<uint32_t>(options_.queue_depth)};
    std::deque<Worker> workers;
    while (workers.size() < stage.threads) {
      ASSIGN_OR_RETURN(Queue queue, Queue::Create(cache, stage.queue_depth));
      workers.emplace_back(stage, std::move(queue));
    }
    RunSideBySide(workers, feed);
    RETURN_IF_ERROR(feed.status());
    RETURN_IF_ERROR(FlushVolumes());
    meter.Stop();
    for (const Worker& worker : workers) latencies_.Add(worker.latencies());
    return absl::OkStatus();
  }

  static void RunSideBySide(std::deque<Worker>& workers, Feed& feed) {
    std::vector<std::jthread> threads;
    try {
      for (Worker& worker : workers) threads.emplace_back(&Worker::Run, &worker);
    } catch (const std::system_error& error) {
      feed.Fail(absl::ResourceExhaustedError(
          absl::StrCat("cannot start ", workers.size(), " threads: ", error.what())));
    }
  }

  // The volumes share one file, so one sync serves them all.
  absl::Status FlushVolumes() {
    if (layout_.written().empty()) return absl::OkStatus();
    for (File& file : files_) RETURN_IF_ERROR(file.WriteBack());
    return files_.front().Flush();
  }

  absl::StatusOr<uint64_t> SimulatedHits(uint64_t first, uint64_t end) const {
    ASSIGN_OR_RETURN(const PolicySpec spec, PolicySpec::Parse(policy_));
    const auto after = [&](uint64_t warmup) {
      return Simulate(trace_, spec, pages_, {warmup, options_.seed, options_.shards});
    };
    ASSIGN_OR_RETURN(const Simulation from_first, after(first));
    ASSIGN_OR_RETURN(const Simulation from_end, after(end));
    return from_first.tally.hits - from_end.tally.hits;
  }

  Replayed Describe(Tally tally, LiveFacts live, const Stats& stats) const {
    const IoMode mode = files_.front().io_mode();
    live.backend = mode.io_uring ? "io_uring" : "pread";
    live.direct = mode.direct;
    live.p50_us = latencies_.Microseconds(0.5);
    live.p99_us = latencies_.Microseconds(0.99);
    live.p999_us = latencies_.Microseconds(0.999);
    const bool expected = mode.io_uring && storage_.in_memory();
    return {std::move(tally), std::move(live), stats.policy_faults, expected ? "" : mode.reason};
  }

  const LoadedTrace& trace_;
  const Layout& layout_;
  const Storage& storage_;
  const std::string& policy_;
  const uint64_t pages_;
  const ReplayOptions& options_;
  std::vector<File> files_;
  std::optional<Verifier> verifier_;
  Latencies latencies_;
};

}  // namespace

absl::StatusOr<Replayed> Replay(const LoadedTrace& trace, const Layout& layout,
                                const Storage& storage, const std::string& policy, uint64_t pages,
                                const ReplayOptions& options) {
  absl::StatusOr<Replayed> replayed =
      CatchAsStatus([&] { return Replayer(trace, layout, storage, policy, pages, options).Run(); });
  if (replayed.ok()) return replayed;
  return absl::Status(
      replayed.status().code(),
      absl::StrReplaceAll(replayed.status().message(), {{storage.path(), storage.name()}}));
}

}  // namespace libcache::replay
