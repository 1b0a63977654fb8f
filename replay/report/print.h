// Prints each command's results, in the format that --output names. Their JSON fields and CSV
// columns are public, and have to stay.
#pragma once

#include <ostream>
#include <span>
#include <string>

#include "plugins/host/policy_spec.h"
#include "replay/compare/report.h"
#include "replay/plan/plan.h"
#include "replay/sweep/summary.h"
#include "replay/trace/profile.h"

namespace libcache::replay {

enum class OutputFormat { kTable, kJson, kCsv };

// Reads a value of --output.
inline OutputFormat OutputFormatNamed(const std::string& name) {
  if (name == "table") return OutputFormat::kTable;
  return name == "json" ? OutputFormat::kJson : OutputFormat::kCsv;
}

// `over_time` adds to JSON each result's hits in each part of the trace.
void PrintReport(const Report& report, OutputFormat format, bool over_time, std::ostream& out);

void PrintPlan(const Plan& plan, const PlanOptions& options, OutputFormat format,
               std::ostream& out);

// CSV is a single table: the summaries with `summary_only`, and otherwise the results.
void PrintSweep(std::span<const TraceOutcome> outcomes, std::span<const PolicySummary> summaries,
                OutputFormat format, bool summary_only, std::ostream& out);

void PrintProfile(const TraceProfile& profile, OutputFormat format, std::ostream& out);

// What policies say about themselves.
void PrintCatalogue(std::span<const PolicySpec> policies, OutputFormat format, std::ostream& out);

}  // namespace libcache::replay
