// A sweep for people: every result, and each policy's summary.
#include <algorithm>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "replay/report/table/columns.h"
#include "replay/report/table/tables.h"
#include "replay/support/human_units.h"

namespace libcache::replay {

void PrintSweepTable(std::span<const TraceOutcome> outcomes, std::ostream& out) {
  std::vector<TableRow> rows;
  for (const TraceOutcome& outcome : outcomes) {
    if (outcome.rows.empty()) continue;
    if (!rows.empty()) rows.emplace_back();
    rows.push_back({outcome.facts.name});
    for (const auto& [size, result] : outcome.rows) {
      const std::optional<double> ratio = result.ratio_to_opt();
      rows.push_back(
          {CanonicalPolicy(result.policy), size, HumanCount(result.pages),
           PercentOrDash(result.tally.hit_rate(), 2), PercentOrDash(result.optimum.hit_rate(), 2),
           HumanCount(result.tally.misses()), ratio ? absl::StrFormat("%.3fx", *ratio) : "-",
           PercentOrDash(result.gap_closed(), 1)});
    }
  }
  if (rows.empty()) return;
  PrintColumns(
      {{"policy", "size", "pages", "hit rate", "opt", "misses", "vs opt", "gap closed"}, rows, 2},
      out);
  out << "\n";
}

void PrintSummaryTable(std::span<const TraceOutcome> outcomes,
                       std::span<const PolicySummary> summaries, std::ostream& out) {
  const auto counted = std::count_if(outcomes.begin(), outcomes.end(),
                                     [](const TraceOutcome& one) { return !one.rows.empty(); });
  PrintWrapped(absl::StrCat("Summary of ", HumanCount(counted), " of ", HumanCount(outcomes.size()),
                            " traces. A case is one trace at one size."),
               out);
  TextTable table = {{"policy", "cases", "mean hit rate", "worse than LRU", "mean gap closed",
                      "worst", "worst case"}};
  for (const PolicySummary& summary : summaries) {
    const std::string policy = CanonicalPolicy(summary.policy);
    const bool has_worst = summary.worst_gap_closed && policy != "lru";
    table.rows.push_back(
        {policy, HumanCount(summary.cases), PercentOrDash(summary.mean_hit_rate, 2),
         HumanCount(summary.worse_than_lru), PercentOrDash(summary.mean_gap_closed, 1),
         PercentOrDash(summary.worst_gap_closed, 1),
         has_worst ? absl::StrCat(summary.worst_trace, " at ", summary.worst_size) : "-"});
  }
  if (!table.rows.empty()) PrintColumns(table, out);
}

}  // namespace libcache::replay
