#include "replay/cli/comparing_command.h"

#include "absl/strings/str_join.h"
#include "plugins/support/status_macros.h"

namespace libcache::replay {

void ComparingCommand::Declare(Flags& flags) {
  replay_.policies.Declare(flags);
  replay_.sizes.Declare(flags);
  flags.Text("--target-hit-rate", target_,
             "Also find the memory that each policy needs for this hit rate: 0.9 or 90%");
  DeclareOwn(flags);
  replay_.DeclareShards(flags);
  replay_.counting.Declare(flags);
  flags.Group("Time and memory");
  DeclareSimThreads(flags, comparison_.threads);
  replay_.DeclareMemory(flags);
  replay_.DeclareSample(flags);
  output_.Declare(flags);
  replay_.trace.Declare(flags);
}

absl::Status ComparingCommand::Prepare() {
  RETURN_IF_ERROR(replay_.Prepare());
  RETURN_IF_ERROR(output_.Prepare());
  if (!target_.empty()) {
    ASSIGN_OR_RETURN(comparison_.target_hit_rate,
                     ValueOfFlag("--target-hit-rate", ParseRate(target_)));
  }
  comparison_.policies = replay_.policies.policies();
  comparison_.seed = replay_.counting.seed();
  comparison_.shards = replay_.shards;
  comparison_.show_progress = true;
  return PrepareOwn();
}

absl::Status ComparingCommand::Run() {
  RETURN_IF_ERROR(output_.CheckWritable());
  ASSIGN_OR_RETURN(const LoadedTrace trace, LoadedTrace::Load(replay_.source, replay_.load));
  WarnAbout(trace.summary());
  comparison_.sizes = replay_.sizes.Pages(trace.distinct_pages());
  comparison_.warmup = replay_.counting.warmup().Of(trace.accesses());
  Adjust(trace);
  comparison_.curves_need_series = output_.wants_series(comparison_.sizes.size());
  ASSIGN_OR_RETURN(Report report, Compare(trace, comparison_));
  report.command = name();
  report.trace.name = absl::StrJoin(replay_.source.paths, " ");
  return output_.Emit(report);
}

}  // namespace libcache::replay
