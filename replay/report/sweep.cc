// A sweep as JSON or CSV.
#include "replay/report/csv.h"
#include "replay/report/fields.h"
#include "replay/report/json.h"
#include "replay/report/print.h"
#include "replay/report/table/tables.h"

namespace libcache::replay {
namespace {

Field::Value TextIfAny(const std::string& text) { return text.empty() ? Field::Value() : text; }

std::vector<Field> RowFields(const TraceFacts& trace, const TraceOutcome::Row& row) {
  std::vector<Field> fields = {{"trace", trace.name}, {"size", row.size}};
  for (Field& field : FieldsOf(row.result, trace.page_size)) fields.push_back(std::move(field));
  return fields;
}

std::vector<Field> SummaryFields(const PolicySummary& summary) {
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

void PrintSweepCsv(std::span<const TraceOutcome> outcomes, std::ostream& out) {
  out << CsvHeader(RowFields({}, {}));
  for (const TraceOutcome& outcome : outcomes) {
    for (const auto& row : outcome.rows) out << CsvLine(RowFields(outcome.facts, row));
  }
}

void PrintSummaryCsv(std::span<const PolicySummary> summaries, std::ostream& out) {
  out << CsvHeader(SummaryFields({}));
  for (const PolicySummary& summary : summaries) out << CsvLine(SummaryFields(summary));
}

void PrintSweepJson(std::span<const TraceOutcome> outcomes,
                    std::span<const PolicySummary> summaries, bool summary_only,
                    std::ostream& out) {
  JsonWriter json(out, {{"command", std::string("sweep")}});
  json.BeginList("summary");
  for (const PolicySummary& summary : summaries) json.AddItem(JsonObject(SummaryFields(summary)));
  json.BeginList("failures");
  for (const TraceOutcome& outcome : outcomes) {
    for (const auto& [policy, message] : outcome.failures) {
      json.AddItem(JsonObject(
          {{"trace", outcome.facts.name}, {"policy", TextIfAny(policy)}, {"message", message}}));
    }
  }
  if (summary_only) return;
  json.BeginList("traces");
  for (const TraceOutcome& outcome : outcomes) {
    if (outcome.facts.accesses != 0) json.AddItem(JsonObject(FieldsOf(outcome.facts)));
  }
  json.BeginList("results");
  for (const TraceOutcome& outcome : outcomes) {
    for (const auto& row : outcome.rows) json.AddItem(JsonObject(RowFields(outcome.facts, row)));
  }
}

}  // namespace

void PrintSweep(std::span<const TraceOutcome> outcomes, std::span<const PolicySummary> summaries,
                OutputFormat format, bool summary_only, std::ostream& out) {
  switch (format) {
    case OutputFormat::kJson:
      return PrintSweepJson(outcomes, summaries, summary_only, out);
    case OutputFormat::kCsv:
      return summary_only ? PrintSummaryCsv(summaries, out) : PrintSweepCsv(outcomes, out);
    case OutputFormat::kTable:
      if (!summary_only) PrintSweepTable(outcomes, out);
      return PrintSummaryTable(outcomes, summaries, out);
  }
}

}  // namespace libcache::replay
