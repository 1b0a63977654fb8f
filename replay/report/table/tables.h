// Each command's results as tables for the terminal.
#pragma once

#include <ostream>
#include <span>

#include "plugins/host/policy_spec.h"
#include "replay/compare/report.h"
#include "replay/plan/plan.h"
#include "replay/sweep/summary.h"
#include "replay/trace/profile.h"

namespace libcache::replay {

void PrintTable(const Report& report, std::ostream& out);
void PrintPlanTable(const Plan& plan, const PlanOptions& options, std::ostream& out);
void PrintSweepTable(std::span<const TraceOutcome> outcomes, std::ostream& out);
void PrintSummaryTable(std::span<const TraceOutcome> outcomes,
                       std::span<const PolicySummary> summaries, std::ostream& out);
void PrintProfileTable(const TraceProfile& profile, std::ostream& out);
void PrintCatalogueTable(std::span<const PolicySpec> policies, std::ostream& out);

}  // namespace libcache::replay
