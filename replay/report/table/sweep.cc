// A sweep for people: every result, and each policy's summary.
#include <algorithm>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "replay/report/table/columns.h"
#include "replay/report/table/tables.h"
#include "replay/support/human_units.h"

namespace libcache::replay {

void PrintSweepTable(std::span<const TraceOutcome> outcomes, std::ostream& out) {
  std::vector<std::vector<std::string>> rows = {
      {"trace", "policy", "size", "pages", "hit rate", "opt", "misses", "vs opt", "gap closed"}};
  for (const TraceOutcome& outcome : outcomes) {
    for (const auto& [size, result] : outcome.rows) {
      const std::optional<double> ratio = result.ratio_to_opt();
      rows.push_back(
          {outcome.facts.name, result.policy, size, HumanCount(result.pages),
           PercentOrDash(result.tally.hit_rate(), 2), PercentOrDash(result.optimum.hit_rate(), 2),
           HumanCount(result.tally.misses()), ratio ? absl::StrFormat("%.3fx", *ratio) : "-",
           PercentOrDash(result.gap_closed(), 1)});
    }
    if (!outcome.rows.empty()) rows.emplace_back();
  }
  if (rows.size() > 1) PrintColumns(rows, 2, out);
}

void PrintSummaryTable(std::span<const TraceOutcome> outcomes,
                       std::span<const PolicySummary> summaries, std::ostream& out) {
  const auto counted = std::count_if(outcomes.begin(), outcomes.end(),
                                     [](const TraceOutcome& one) { return !one.rows.empty(); });
  out << "Summary of " << HumanCount(counted) << " of " << HumanCount(outcomes.size())
      << " traces. A case is one trace at one size.\n";
  std::vector<std::vector<std::string>> rows = {{"policy", "cases", "mean hit rate",
                                                 "worse than LRU", "mean gap closed", "worst",
                                                 "worst case"}};
  for (const PolicySummary& summary : summaries) {
    const bool has_worst = summary.worst_gap_closed && summary.policy != "lru";
    rows.push_back(
        {summary.policy, HumanCount(summary.cases), PercentOrDash(summary.mean_hit_rate, 2),
         HumanCount(summary.worse_than_lru), PercentOrDash(summary.mean_gap_closed, 1),
         PercentOrDash(summary.worst_gap_closed, 1),
         has_worst ? absl::StrCat(summary.worst_trace, " at ", summary.worst_size) : "-"});
  }
  if (rows.size() > 1) PrintColumns(rows, 1, out);
}

}  // namespace libcache::replay
