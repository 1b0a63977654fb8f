#include "replay/sweep/outcome.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "plugins/support/printable.h"
#include "plugins/support/status_macros.h"
#include "replay/compare/compare.h"
#include "replay/store/loaded_trace.h"

namespace libcache::replay {
namespace {

absl::StatusOr<TraceOutcome> CompareOn(const LoadedTrace& trace, const SweepSettings& settings,
                                       uint64_t threads) {
  Comparison comparison = {.policies = settings.policies,
                           .warmup = settings.warmup.Of(trace.accesses()),
                           .seed = settings.seed,
                           .shards = settings.shards,
                           .threads = threads};
  for (const SweepSettings::Size& size : settings.sizes) {
    comparison.sizes.push_back(size.amount.Of(trace.distinct_pages()));
  }
  ASSIGN_OR_RETURN(const Report report, Compare(trace, comparison));

  TraceOutcome outcome = {
      .facts = report.trace, .failures = report.failures, .warnings = trace.summary().warnings};
  outcome.warnings.insert(outcome.warnings.end(), report.warnings.begin(), report.warnings.end());
  for (size_t i = 0; i < settings.sizes.size(); ++i) {
    for (const std::string& policy : settings.policies) {
      const auto result =
          std::find_if(report.results.begin(), report.results.end(), [&](const Result& one) {
            return one.policy == policy && one.pages == comparison.sizes[i];
          });
      if (result != report.results.end()) outcome.rows.push_back({settings.sizes[i].text, *result});
    }
  }
  return outcome;
}

}  // namespace

TraceOutcome SimulateTraceFile(const std::string& path, const SweepSettings& settings,
                               uint64_t threads, uint64_t memory_bytes) {
  TraceOptions source = settings.source;
  source.paths = {path};
  const LoadOptions load = {.workspace = Workspace(memory_bytes),
                            .sample_rate = settings.sample_rate,
                            .seed = settings.seed};
  absl::StatusOr<TraceOutcome> outcome = CatchAsStatus([&]() -> absl::StatusOr<TraceOutcome> {
    ASSIGN_OR_RETURN(const LoadedTrace trace, LoadedTrace::Load(source, load));
    return CompareOn(trace, settings, threads);
  });
  if (outcome.ok()) return *std::move(outcome);
  return {.failures = {{.message = std::string(outcome.status().message())}}};
}

absl::Status StatusOfSweep(std::span<const TraceOutcome> outcomes) {
  uint64_t failed = 0;
  std::string causes;
  for (const TraceOutcome& outcome : outcomes) {
    failed += !outcome.failures.empty();
    for (const Failure& failure : outcome.failures) {
      absl::StrAppend(&causes, "\n  ", Printable(outcome.facts.name), ": ", failure.message);
    }
  }
  if (failed == 0) return absl::OkStatus();
  return absl::AbortedError(absl::StrCat("results are missing for ", failed, " of ",
                                         outcomes.size(), " traces:", causes));
}

}  // namespace libcache::replay
