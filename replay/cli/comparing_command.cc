#include "replay/cli/comparing_command.h"

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "plugins/support/status_macros.h"

namespace libcache::replay {

void ComparingCommand::Declare(Flags& flags) {
  policies_.Declare(flags);
  sizes_.Declare(flags);
  flags.Text("--target-hit-rate", target_,
             "Also find the memory that each policy needs for this hit rate: 0.9 or 90%");
  DeclareOwn(flags);
  shards_.Declare(flags);
  counting_.Declare(flags);
  flags.Group("Time and memory");
  DeclareSimThreads(flags, comparison_.threads);
  load_.Declare(flags);
  output_.Declare(flags);
  trace_.Declare(flags);
}

absl::Status ComparingCommand::Prepare() {
  ASSIGN_OR_RETURN(source_, trace_.Options());
  RETURN_IF_ERROR(policies_.Prepare());
  RETURN_IF_ERROR(sizes_.Prepare(source_.page_size));
  RETURN_IF_ERROR(shards_.Prepare());
  RETURN_IF_ERROR(counting_.Prepare());
  RETURN_IF_ERROR(load_.Prepare());
  RETURN_IF_ERROR(output_.Prepare());
  if (!target_.empty()) {
    const absl::StatusOr<double> rate = ParseRate(target_);
    if (!rate.ok()) {
      return absl::InvalidArgumentError(
          absl::StrCat("--target-hit-rate: ", rate.status().message()));
    }
    comparison_.target_hit_rate = *rate;
  }
  load_options_ = load_.Options(counting_.seed());
  comparison_.policies = policies_.policies();
  comparison_.seed = counting_.seed();
  comparison_.shards = shards_.shards();
  comparison_.show_progress = true;
  return PrepareOwn();
}

absl::Status ComparingCommand::Run() {
  RETURN_IF_ERROR(output_.CheckWritable());
  ASSIGN_OR_RETURN(const LoadedTrace trace, LoadedTrace::Load(source_, load_options_));
  WarnAbout(trace.summary());
  comparison_.sizes = sizes_.Pages(trace.distinct_pages());
  comparison_.warmup = counting_.warmup().Of(trace.accesses());
  Adjust(trace);
  comparison_.curves_need_series = output_.wants_series(comparison_.sizes.size());
  ASSIGN_OR_RETURN(Report report, Compare(trace, comparison_));
  report.command = name();
  report.trace.name = absl::StrJoin(source_.paths, " ");
  return output_.Emit(report);
}

}  // namespace libcache::replay
