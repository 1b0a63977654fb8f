#include "replay/sweep/summary.h"

#include <algorithm>
#include <map>

namespace libcache::replay {
namespace {

// The means hold sums until every case is in.
void AddCase(const std::string& trace, const TraceOutcome::Row& row, PolicySummary& summary) {
  const Result& result = row.result;
  ++summary.cases;
  summary.mean_hit_rate += result.tally.hit_rate();
  summary.worse_than_lru += result.lru && result.tally.misses() > result.lru->misses();
  const std::optional<double> gap = result.gap_closed();
  if (!gap) return;
  ++summary.gap_cases;
  summary.mean_gap_closed = summary.mean_gap_closed.value_or(0) + *gap;
  if (summary.worst_gap_closed && *summary.worst_gap_closed <= *gap) return;
  summary.worst_gap_closed = gap;
  summary.worst_trace = trace;
  summary.worst_size = row.size;
}

}  // namespace

std::vector<PolicySummary> Summarize(std::span<const TraceOutcome> outcomes) {
  std::map<std::string, PolicySummary> by_policy;
  for (const TraceOutcome& outcome : outcomes) {
    for (const TraceOutcome::Row& row : outcome.rows) {
      AddCase(outcome.facts.name, row, by_policy[row.result.policy]);
    }
  }
  std::vector<PolicySummary> summaries;
  for (auto& [policy, summary] : by_policy) {
    summary.policy = policy;
    summary.mean_hit_rate /= summary.cases;
    summary.mean_gap_closed = Ratio(summary.mean_gap_closed.value_or(0), summary.gap_cases);
    summaries.push_back(summary);
  }
  std::stable_sort(summaries.begin(), summaries.end(),
                   [](const PolicySummary& a, const PolicySummary& b) {
                     return a.mean_gap_closed > b.mean_gap_closed;
                   });
  return summaries;
}

}  // namespace libcache::replay
