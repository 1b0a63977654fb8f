#include <algorithm>
#include <charconv>
#include <cmath>

#include "absl/strings/str_join.h"
#include "replay/report/print.h"
#include "replay/trace/csv_text.h"

namespace libcache::replay {
namespace {

struct CsvCell {
  std::string operator()(std::monostate /*none*/) const { return ""; }
  std::string operator()(bool value) const { return value ? "true" : "false"; }
  std::string operator()(uint64_t value) const { return std::to_string(value); }
  std::string operator()(const std::string& text) const { return CsvText(text); }
  std::string operator()(double value) const {
    if (!std::isfinite(value)) return "";
    char digits[32];
    return {digits, std::to_chars(digits, std::end(digits), value).ptr};
  }
};

// CSV is one table, so what is said of the report or of a policy goes on each of its rows.
std::vector<Figure> CsvFields(const Report& report, const Result& result) {
  std::vector<Figure> fields = FieldsOf(report, result);
  fields.insert(fields.end(), report.figures.begin(), report.figures.end());
  if (report.target) {
    fields.push_back({"target_hit_rate", report.target->hit_rate});
    fields.push_back({"target_pages"});
    for (const auto& [policy, sizing] : report.target->needs) {
      if (policy == result.policy && sizing.pages) fields.back().value = *sizing.pages;
    }
  }
  return fields;
}

size_t ColumnOf(const std::vector<std::string>& columns, const std::string& name) {
  return std::find(columns.begin(), columns.end(), name) - columns.begin();
}

std::vector<std::string> CsvColumns(const Report& report) {
  std::vector<std::string> columns;
  const auto add_from = [&](const Result& result) {
    for (const Figure& field : CsvFields(report, result)) {
      if (ColumnOf(columns, field.name) == columns.size()) columns.push_back(field.name);
    }
  };
  for (const Result& result : report.results) add_from(result);
  if (report.results.empty()) add_from(Result());
  return columns;
}

}  // namespace

std::string CsvHeader(const std::vector<Figure>& fields) {
  const auto append = [](std::string* line, const Figure& field) { *line += field.name; };
  return absl::StrJoin(fields, ",", append) + '\n';
}

std::string CsvLine(const std::vector<Figure>& fields) {
  const auto append = [](std::string* line, const Figure& field) {
    *line += std::visit(CsvCell(), field.value);
  };
  return absl::StrJoin(fields, ",", append) + '\n';
}

void PrintCsv(const Report& report, std::ostream& out) {
  const std::vector<std::string> columns = CsvColumns(report);
  std::string header = absl::StrJoin(columns, ",");
  std::replace(header.begin(), header.end(), '.', '_');
  out << header << "\n";
  for (const Result& result : report.results) {
    std::vector<std::string> cells(columns.size());
    for (const auto& [name, value] : CsvFields(report, result)) {
      cells[ColumnOf(columns, name)] = std::visit(CsvCell(), value);
    }
    out << absl::StrJoin(cells, ",") << "\n";
  }
}

}  // namespace libcache::replay
