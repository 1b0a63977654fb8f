#include "replay/plan/plan.h"

#include <sys/resource.h>

#include <algorithm>
#include <memory>
#include <span>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "plugins/host/policy_spec.h"
#include "plugins/support/printable.h"
#include "plugins/support/status_macros.h"
#include "replay/sim/batch.h"
#include "replay/sim/playback.h"
#include "replay/sim/sizing.h"
#include "replay/store/trace_builder.h"
#include "replay/support/jobs.h"
#include "replay/support/progress.h"

namespace libcache::replay {
namespace {

// By Request::volume. Null for a volume that has no requests.
using VolumeBuilders = std::vector<std::unique_ptr<TraceBuilder>>;

// Each volume that spills holds a temporary file open, and there may be thousands.
void AllowManyOpenFiles() {
  rlimit files{};
  if (getrlimit(RLIMIT_NOFILE, &files) != 0) return;
  files.rlim_cur = files.rlim_max;
  setrlimit(RLIMIT_NOFILE, &files);
}

absl::StatusOr<TraceSummary> SplitByVolume(const PlanOptions& options, VolumeBuilders& builders) {
  AllowManyOpenFiles();
  Progress progress(options.load.show_progress, "reading");
  return ReadTrace(options.source, [&](std::span<const Request> requests) -> absl::Status {
    uint64_t accesses = 0;
    for (Request request : requests) {
      if (request.volume >= builders.size()) builders.resize(request.volume + 1);
      // As volume 0, its pages have the keys that they would have in a trace of their own.
      auto& builder = builders[std::exchange(request.volume, 0)];
      if (builder == nullptr) builder = std::make_unique<TraceBuilder>(options.load);
      RETURN_IF_ERROR(builder->Add({&request, 1}));
      accesses += request.pages;
    }
    progress.Advance(accesses);
    return absl::OkStatus();
  });
}

absl::StatusOr<Sizing> NeedOf(const LoadedTrace& trace, const PlanOptions& options) {
  const SimOptions sim = {.warmup = options.warmup.Of(trace.accesses()),
                          .seed = options.load.seed,
                          .shards = options.shards};
  RETURN_IF_ERROR(CheckWarmup(trace, sim.warmup));
  if (!NamesPlugin(options.policy)) {
    return SmallestSize(trace, options.policy, options.hit_rate, sim);
  }
  // A batch keeps a plugin in processes of its own.
  return Batch(trace, sim, 1, false).SmallestSizes({&options.policy, 1}, options.hit_rate)[0];
}

absl::Status Measure(std::unique_ptr<TraceBuilder> builder, const PlanOptions& options,
                     PlannedVolume& volume) {
  ASSIGN_OR_RETURN(const LoadedTrace trace,
                   std::move(*builder).Finish(TraceSummary(), options.source.page_size));
  volume.distinct_pages = trace.distinct_pages();
  ASSIGN_OR_RETURN(const Sizing need, NeedOf(trace, options));
  volume.pages = need.pages;
  volume.hit_rate = need.hit_rate;
  return absl::OkStatus();
}

void MeasureVolumes(VolumeBuilders builders, const PlanOptions& options, Plan& plan) {
  for (size_t i = 0; i < builders.size(); ++i) {
    if (builders[i] == nullptr) continue;
    plan.volumes.push_back({plan.trace.volumes[i], builders[i]->accesses()});
  }
  std::erase(builders, nullptr);
  Progress progress(options.load.show_progress, "sizing volumes", plan.trace.accesses);
  // A process is safely forked only while it has one thread.
  RunOnThreads(builders.size(), NamesPlugin(options.policy) ? 1 : options.threads, [&](size_t i) {
    PlannedVolume& volume = plan.volumes[i];
    const absl::Status status = Measure(std::move(builders[i]), options, volume);
    volume.error = std::string(status.message());
    progress.Advance(volume.accesses);
  });
}

void PlaceVolumes(const PlanOptions& options, Plan& plan) {
  std::vector<uint64_t> needs;
  std::vector<size_t> volume_of;
  for (size_t i = 0; i < plan.volumes.size(); ++i) {
    const std::optional<uint64_t>& pages = plan.volumes[i].pages;
    if (!pages || *pages > options.host_pages) continue;
    needs.push_back(*pages);
    volume_of.push_back(i);
  }
  plan.hosts = FirstFit(needs, options.host_pages, options.order);
  plan.hosts_lower_bound = BinsLowerBound(needs, options.host_pages);
  for (size_t host = 0; host < plan.hosts.size(); ++host) {
    for (size_t& item : plan.hosts[host].items) {
      item = volume_of[item];
      plan.volumes[item].host = host + 1;
    }
  }
}

}  // namespace

absl::StatusOr<Plan> MakePlan(const PlanOptions& options) {
  if (CanonicalPolicy(options.policy) != kOptimumName) {
    RETURN_IF_ERROR(PolicySpec::Parse(options.policy).status());
  }
  Plan plan;
  VolumeBuilders builders;
  ASSIGN_OR_RETURN(plan.trace, SplitByVolume(options, builders));
  MeasureVolumes(std::move(builders), options, plan);
  PlaceVolumes(options, plan);
  uint64_t smallest = UINT64_MAX;
  for (const PlannedVolume& volume : plan.volumes) {
    smallest = std::min(smallest, volume.pages.value_or(volume.distinct_pages));
  }
  WarnIfSampleIsRough(options.load.sample_rate, smallest, plan.trace.warnings);
  return plan;
}

absl::Status StatusOfVolumes(const Plan& plan) {
  std::vector<std::string> errors;
  for (const PlannedVolume& volume : plan.volumes) {
    if (volume.error.empty()) continue;
    errors.push_back(absl::StrCat("volume '", Printable(volume.name), "': ", volume.error));
  }
  return errors.empty() ? absl::OkStatus() : absl::AbortedError(absl::StrJoin(errors, "\n"));
}

}  // namespace libcache::replay
