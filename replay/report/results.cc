// A report as JSON or CSV.
#include <algorithm>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "replay/report/csv.h"
#include "replay/report/fields.h"
#include "replay/report/json.h"
#include "replay/report/print.h"
#include "replay/report/table/tables.h"

namespace libcache::replay {
namespace {

std::string TargetJson(const Target& target, uint64_t page_size) {
  std::vector<std::vector<Field>> needs;
  needs.reserve(target.needs.size());
  for (const auto& [policy, sizing] : target.needs) {
    needs.push_back({{"policy", policy},
                     {"pages", ValueIfAny(sizing.pages)},
                     {"bytes", sizing.pages ? *sizing.pages * page_size : Field::Value()},
                     {"hit_rate", sizing.hit_rate}});
  }
  return JsonObject({{"hit_rate", target.hit_rate}}, "needs", needs);
}

std::string FailuresJson(const std::vector<Failure>& failures) {
  const auto append = [](std::string* list, const Failure& failure) {
    *list += JsonObject({{"policy", failure.policy}, {"message", failure.message}});
  };
  return absl::StrCat("[", absl::StrJoin(failures, ",", append), "]");
}

std::string ResultJson(const Result& result, uint64_t page_size, bool over_time) {
  if (!over_time) return JsonObject(FieldsOf(result, page_size));
  std::vector<std::vector<Field>> series;
  series.reserve(result.tally.series.size());
  for (const auto& [accesses, hits] : result.tally.series) {
    series.push_back({{"accesses", accesses}, {"hits", hits}});
  }
  return JsonObject(FieldsOf(result, page_size), "over_time", series);
}

void PrintReportJson(const Report& report, bool over_time, std::ostream& out) {
  const uint64_t page_size = report.trace.page_size;
  JsonWriter json(out);
  json.AddFields({{"command", report.command}, {"warmup", report.warmup}, {"seed", report.seed}});
  json.AddMember("trace", JsonObject(FieldsOf(report.trace)));
  json.AddFields(report.extra_fields);
  if (report.target) json.AddMember("target", TargetJson(*report.target, page_size));
  json.AddMember("failures", FailuresJson(report.failures));
  json.BeginList("results");
  for (const Result& result : report.results)
    json.AddItem(ResultJson(result, page_size, over_time));
}

// CSV is one table, so what is said of the report or of a policy goes on each of its rows.
std::vector<Field> CsvFields(const Report& report, const Result& result) {
  std::vector<Field> fields = FieldsOf(result, report.trace.page_size);
  fields.insert(fields.end(), report.extra_fields.begin(), report.extra_fields.end());
  if (report.target) {
    fields.push_back({"target_hit_rate", report.target->hit_rate});
    fields.push_back({"target_pages"});
    for (const auto& [policy, sizing] : report.target->needs) {
      if (policy == result.policy && sizing.pages) fields.back().value = *sizing.pages;
    }
  }
  return fields;
}

// Adds the column if it is new.
Field& ColumnNamed(std::string name, std::vector<Field>& columns) {
  std::replace(name.begin(), name.end(), '.', '_');
  for (Field& column : columns) {
    if (column.name == name) return column;
  }
  return columns.emplace_back(Field{std::move(name)});
}

// The columns are all that any result has.
void PrintReportCsv(const Report& report, std::ostream& out) {
  std::vector<Field> columns;
  const auto add_columns = [&](const Result& result) {
    for (const Field& field : CsvFields(report, result)) ColumnNamed(field.name, columns);
  };
  for (const Result& result : report.results) add_columns(result);
  if (report.results.empty()) add_columns(Result());
  out << CsvHeader(columns);
  for (const Result& result : report.results) {
    std::vector<Field> row = columns;
    for (const auto& [name, value] : CsvFields(report, result))
      ColumnNamed(name, row).value = value;
    out << CsvLine(row);
  }
}

}  // namespace

void PrintReport(const Report& report, OutputFormat format, bool over_time, std::ostream& out) {
  if (format == OutputFormat::kTable) PrintTable(report, out);
  if (format == OutputFormat::kJson) PrintReportJson(report, over_time, out);
  if (format == OutputFormat::kCsv) PrintReportCsv(report, out);
}

}  // namespace libcache::replay
