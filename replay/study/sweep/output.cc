#include "replay/study/sweep/output.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "plugins/host/printable.h"
#include "replay/report/print.h"
#include "replay/study/sweep/summary.h"

namespace libcache::replay {
namespace {

Figure::Value TextIfAny(const std::string& text) { return text.empty() ? Figure::Value() : text; }

std::vector<Figure> SweptFields(const TraceFacts& trace, const TraceOutcome::Row& row) {
  std::vector<Figure> fields = {{"trace", trace.name}, {"size", row.size}};
  for (Figure& field : FieldsOf({.trace = trace}, row.result)) fields.push_back(std::move(field));
  return fields;
}

std::vector<Figure> SummaryFields(const PolicySummary& summary) {
  return {{"policy", summary.policy},
          {"cases", summary.cases},
          {"mean_hit_rate", summary.mean_hit_rate},
          {"worse_than_lru", summary.worse_than_lru},
          {"gap_cases", summary.gap_cases},
          {"mean_gap_closed", ValueIfAny(summary.mean_gap_closed)},
          {"worst_gap_closed", ValueIfAny(summary.worst_gap_closed)},
          {"worst_trace", TextIfAny(summary.worst_trace)},
          {"worst_size", TextIfAny(summary.worst_size)}};
}

void PrintSweptTable(std::span<const TraceOutcome> outcomes, std::ostream& out) {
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

void PrintSummaryTable(std::span<const TraceOutcome> outcomes, std::ostream& out) {
  const auto counted = std::count_if(outcomes.begin(), outcomes.end(),
                                     [](const TraceOutcome& one) { return !one.rows.empty(); });
  out << "Summary of " << HumanCount(counted) << " of " << HumanCount(outcomes.size())
      << " traces. A case is one trace at one size.\n";
  std::vector<std::vector<std::string>> rows = {{"policy", "cases", "mean hit rate",
                                                 "worse than LRU", "mean gap closed", "worst",
                                                 "worst case"}};
  for (const PolicySummary& summary : Summarize(outcomes)) {
    const bool has_worst = summary.worst_gap_closed && summary.policy != "lru";
    rows.push_back(
        {summary.policy, HumanCount(summary.cases), PercentOrDash(summary.mean_hit_rate, 2),
         HumanCount(summary.worse_than_lru), PercentOrDash(summary.mean_gap_closed, 1),
         PercentOrDash(summary.worst_gap_closed, 1),
         has_worst ? absl::StrCat(summary.worst_trace, " at ", summary.worst_size) : "-"});
  }
  if (rows.size() > 1) PrintColumns(rows, 1, out);
}

void PrintSweptCsv(std::span<const TraceOutcome> outcomes, std::ostream& out) {
  out << CsvHeader(SweptFields({}, {}));
  for (const TraceOutcome& outcome : outcomes) {
    for (const auto& row : outcome.rows) out << CsvLine(SweptFields(outcome.facts, row));
  }
}

void PrintSummaryCsv(std::span<const TraceOutcome> outcomes, std::ostream& out) {
  out << CsvHeader(SummaryFields({}));
  for (const PolicySummary& summary : Summarize(outcomes)) out << CsvLine(SummaryFields(summary));
}

void PrintSweepJson(std::span<const TraceOutcome> outcomes, bool summary_only, std::ostream& out) {
  JsonListing json({{"command", std::string("sweep")}}, out);
  json.BeginList("summary");
  for (const PolicySummary& summary : Summarize(outcomes)) json.Add(SummaryFields(summary));
  json.BeginList("failures");
  for (const TraceOutcome& outcome : outcomes) {
    for (const auto& [policy, message] : outcome.failures) {
      json.Add(
          {{"trace", outcome.facts.name}, {"policy", TextIfAny(policy)}, {"message", message}});
    }
  }
  if (summary_only) return;
  json.BeginList("traces");
  for (const TraceOutcome& outcome : outcomes) {
    if (outcome.facts.accesses != 0) json.Add(FieldsOf(outcome.facts));
  }
  json.BeginList("results");
  for (const TraceOutcome& outcome : outcomes) {
    for (const auto& row : outcome.rows) json.Add(SweptFields(outcome.facts, row));
  }
}

}  // namespace

void PrintSweep(std::span<const TraceOutcome> outcomes, OutputFormat format, bool summary_only,
                std::ostream& out) {
  switch (format) {
    case OutputFormat::kJson:
      return PrintSweepJson(outcomes, summary_only, out);
    case OutputFormat::kCsv:
      return summary_only ? PrintSummaryCsv(outcomes, out) : PrintSweptCsv(outcomes, out);
    case OutputFormat::kTable:
      if (!summary_only) PrintSweptTable(outcomes, out);
      return PrintSummaryTable(outcomes, out);
  }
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
