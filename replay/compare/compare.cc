#include "replay/compare/compare.h"

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "plugins/host/sharding.h"
#include "plugins/support/status_macros.h"
#include "replay/sim/batch.h"
#include "replay/sim/phases.h"
#include "replay/sim/playback.h"
#include "replay/sim/sizing.h"

namespace libcache::replay {
namespace {

std::vector<Field> SeedFields(const std::vector<uint64_t>& misses, uint64_t accesses) {
  double mean = 0;
  for (const uint64_t one : misses) mean += one;
  mean /= misses.size();
  double squares = 0;
  for (const uint64_t one : misses) squares += (one - mean) * (one - mean);
  const auto [least, most] = std::minmax_element(misses.begin(), misses.end());
  return {{"seeds.count", uint64_t{misses.size()}},
          {"seeds.mean_hit_rate", 1 - mean / accesses},
          {"seeds.mean_misses", mean},
          {"seeds.stddev_misses", std::sqrt(squares / (misses.size() - 1))},
          {"seeds.min_misses", *least},
          {"seeds.max_misses", *most}};
}

std::vector<Field> PhaseFields(const Phases& phases) {
  return {{"phases.count", phases.count},
          {"phases.clean_pages", phases.clean_pages},
          {"phases.stale_pages", phases.stale_pages},
          {"phases.opt_at_least", phases.OptimumMissesAtLeast()},
          {"phases.marking_at_most", phases.ExpectedMarkingMissesAtMost()},
          {"phases.lru_at_most", phases.LruMissesAtMost()}};
}

class Comparer {
 public:
  Comparer(const LoadedTrace& trace, const Comparison& comparison)
      : trace_(trace),
        comparison_(comparison),
        options_{.warmup = comparison.warmup, .seed = comparison.seed, .shards = comparison.shards},
        batch_(trace, options_, comparison.threads, comparison.show_progress),
        report_{.trace = FactsOf(trace), .warmup = comparison.warmup, .seed = comparison.seed} {}

  absl::StatusOr<Report> Run() && {
    RETURN_IF_ERROR(CheckWarmup(trace_, comparison_.warmup));
    if (comparison_.use_curves || comparison_.target_hit_rate) {
      RETURN_IF_ERROR(batch_.ComputeCurves(
          comparison_.curves_need_series ? comparison_.sizes : std::vector<uint64_t>()));
    }
    SimulateAll();
    for (const std::string& policy : comparison_.policies) {
      for (const uint64_t pages : comparison_.sizes) RETURN_IF_ERROR(AddResult(policy, pages));
    }
    if (comparison_.phases) RETURN_IF_ERROR(AddPhases());
    if (comparison_.target_hit_rate) AddTarget(*comparison_.target_hit_rate);
    WarnAboutSample();
    return std::move(report_);
  }

 private:
  void WarnAboutSample() {
    uint64_t smallest = UINT64_MAX;
    for (const uint64_t pages : comparison_.sizes) smallest = std::min(smallest, pages);
    if (report_.target) {
      for (const auto& [policy, sizing] : report_.target->needs) {
        smallest = std::min(smallest, sizing.pages.value_or(trace_.distinct_pages()));
      }
    }
    WarnIfSampleIsRough(trace_.sample_rate(), smallest, report_.warnings);
  }

  void SimulateAll() {
    for (const std::string& policy : comparison_.policies) {
      for (const uint64_t pages : comparison_.sizes) {
        for (uint64_t i = 0; i < comparison_.seeds; ++i) batch_.Add(policy, pages, SeedAt(i));
      }
    }
    for (const char* baseline : {"lru", kOptimumName}) {
      for (const uint64_t pages : comparison_.sizes) batch_.Add(baseline, pages, SeedAt(0));
    }
    batch_.Run();
  }

  uint64_t SeedAt(uint64_t index) const { return comparison_.seed + index; }

  // An error is the failure of a baseline, without which no result can be given.
  absl::Status AddResult(const std::string& policy, uint64_t pages) {
    ASSIGN_OR_RETURN(Simulation optimum, batch_.Outcome(kOptimumName, pages, SeedAt(0)));
    ASSIGN_OR_RETURN(Simulation lru, batch_.Outcome("lru", pages, SeedAt(0)));
    Result result = {.policy = policy,
                     .pages = pages,
                     .shards = CanonicalPolicy(policy) == kOptimumName
                                   ? 1
                                   : Sharding(pages, comparison_.shards).count(),
                     .optimum = std::move(optimum.tally),
                     .lru = std::move(lru.tally)};
    if (const absl::Status status = FillIn(result); !status.ok()) {
      AddFailure(policy, status);
    } else {
      report_.results.push_back(std::move(result));
    }
    return absl::OkStatus();
  }

  absl::Status FillIn(Result& result) {
    ASSIGN_OR_RETURN(Simulation first, batch_.Outcome(result.policy, result.pages, SeedAt(0)));
    result.tally = std::move(first.tally);
    result.faults = first.faults;
    if (first.faults != 0) {
      report_.warnings.push_back(absl::StrCat("policy '", result.policy, "' was overruled ",
                                              first.faults, " times at ", result.pages,
                                              " pages, first because ", first.first_fault));
    }
    if (comparison_.seeds == 1) return absl::OkStatus();
    std::vector<uint64_t> misses;
    for (uint64_t i = 0; i < comparison_.seeds; ++i) {
      ASSIGN_OR_RETURN(const Simulation one,
                       batch_.Outcome(result.policy, result.pages, SeedAt(i)));
      misses.push_back(one.tally.misses());
    }
    result.extra_fields = SeedFields(misses, result.tally.accesses);
    return absl::OkStatus();
  }

  void AddFailure(const std::string& policy, const absl::Status& status) {
    const auto& failures = report_.failures;
    if (!failures.empty() && failures.back().policy == policy) return;
    report_.failures.push_back(
        {policy, absl::StrCat("policy '", policy, "' failed: ", status.message())});
  }

  absl::Status AddPhases() {
    for (const uint64_t pages : std::set(comparison_.sizes.begin(), comparison_.sizes.end())) {
      ASSIGN_OR_RETURN(const Phases phases, FindPhases(trace_, pages));
      const std::vector<Field> fields = PhaseFields(phases);
      for (Result& result : report_.results) {
        if (result.pages != pages) continue;
        result.extra_fields.insert(result.extra_fields.end(), fields.begin(), fields.end());
      }
    }
    return absl::OkStatus();
  }

  void AddTarget(double hit_rate) {
    std::vector<std::string> policies = comparison_.policies;
    std::erase_if(policies, [](const auto& one) { return CanonicalPolicy(one) == kOptimumName; });
    for (const Failure& failure : report_.failures) std::erase(policies, failure.policy);
    policies.emplace_back(kOptimumName);
    const std::vector<absl::StatusOr<Sizing>> sizings = batch_.SmallestSizes(policies, hit_rate);
    report_.target = {.hit_rate = hit_rate};
    for (size_t i = 0; i < policies.size(); ++i) {
      if (sizings[i].ok()) {
        report_.target->needs.push_back({policies[i], *sizings[i]});
      } else {
        AddFailure(policies[i], sizings[i].status());
      }
    }
  }

  const LoadedTrace& trace_;
  const Comparison& comparison_;
  SimOptions options_;
  Batch batch_;
  Report report_;
};

}  // namespace

absl::StatusOr<Report> Compare(const LoadedTrace& trace, const Comparison& comparison) {
  return Comparer(trace, comparison).Run();
}

absl::Status StatusOfFailures(const Report& report) {
  if (report.failures.empty()) return absl::OkStatus();
  return absl::AbortedError(absl::StrJoin(
      report.failures, "\n", [](std::string* out, const Failure& one) { *out += one.message; }));
}

TraceFacts FactsOf(const LoadedTrace& trace) {
  return {.format = trace.summary().format,
          .requests = trace.summary().requests,
          .accesses = trace.accesses(),
          .distinct_pages = trace.distinct_pages(),
          .page_size = trace.page_size(),
          .skipped_records = trace.summary().skipped_records,
          .sample_rate = trace.sample_rate()};
}

}  // namespace libcache::replay
