// A report for people: a line about the trace, the hit rates, and then whatever else there is.
#include <algorithm>
#include <cmath>
#include <functional>
#include <set>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_replace.h"
#include "replay/report/table/columns.h"
#include "replay/report/table/tables.h"
#include "replay/support/human_units.h"

namespace libcache::replay {
namespace {

// A column is left out if it has nothing to say about any result.
struct TableColumn {
  std::string heading;
  std::function<std::string(const Result&)> cell;
};

std::string PercentCell(std::optional<double> share, int decimals = 2) {
  return share ? absl::StrFormat("%.*f%%", decimals, *share * 100) : "";
}

struct FieldCell {
  std::string operator()(std::monostate /*none*/) const { return ""; }
  std::string operator()(bool value) const { return value ? "yes" : "no"; }
  std::string operator()(uint64_t value) const { return HumanCount(value); }
  std::string operator()(const std::string& text) const { return text; }
  std::string operator()(double value) const {
    if (value >= 1e4 && value < 1e18) return HumanCount(std::llround(value));
    return absl::StrFormat("%.5g", value);
  }
};

std::string HeadingFor(const std::string& name) {
  return absl::StrReplaceAll(name, {{"_", " "}, {".", " "}});
}

std::vector<TableColumn> HitColumns(const Report& report) {
  const auto any = [&](auto holds) {
    return std::any_of(report.results.begin(), report.results.end(), holds);
  };
  std::vector<TableColumn> columns = {
      {"pages", [](const Result& r) { return HumanCount(r.pages); }},
      {"hit rate", [](const Result& r) { return PercentCell(r.tally.hit_rate()); }},
      {"reads", [](const Result& r) { return PercentCell(r.tally.read_hit_rate()); }},
      {"writes", [](const Result& r) { return PercentCell(r.tally.write_hit_rate()); }},
      {"opt", [](const Result& r) { return PercentCell(r.optimum.hit_rate()); }},
      {"misses", [](const Result& r) { return HumanCount(r.tally.misses()); }},
      {"vs opt",
       [](const Result& r) {
         const std::optional<double> ratio = r.ratio_to_opt();
         return ratio ? absl::StrFormat("%.3fx", *ratio) : "";
       }},
  };
  if (any([](const Result& r) { return CanonicalPolicy(r.policy) != "lru"; })) {
    columns.push_back(
        {"gap closed", [](const Result& r) { return PercentCell(r.gap_closed(), 1); }});
  }
  if (any([](const Result& r) { return r.shards != 1; })) {
    columns.push_back({"shards", [](const Result& r) { return HumanCount(r.shards); }});
  }
  return columns;
}

template <typename T>
TableColumn LiveColumn(const char* heading, T LiveFacts::*field) {
  return {heading, [field](const Result& r) { return r.live ? FieldCell()(*r.live.*field) : ""; }};
}

TableColumn LatencyColumn(const char* heading, double LiveFacts::*field) {
  return {heading, [field](const Result& r) {
            return r.live ? absl::StrFormat("%.1f", *r.live.*field) : "";
          }};
}

std::vector<TableColumn> LiveColumns() {
  return {LiveColumn("accesses/s", &LiveFacts::accesses_per_second),
          LiveColumn("device reads", &LiveFacts::reads),
          LiveColumn("device writes", &LiveFacts::writes),
          LatencyColumn("p50 us", &LiveFacts::p50_us),
          LatencyColumn("p99 us", &LiveFacts::p99_us),
          LatencyColumn("p99.9 us", &LiveFacts::p999_us),
          {"I/O", [](const Result& r) {
             return r.live ? r.live->backend + (r.live->direct ? ", direct" : ", buffered") : "";
           }}};
}

// A table for each object that the fields form: "phases.count" goes with the other "phases.".
std::vector<std::vector<TableColumn>> FieldTables(const Report& report) {
  std::vector<std::vector<TableColumn>> tables;
  std::set<std::string> seen;
  std::string group;
  for (const Result& result : report.results) {
    for (const Field& field : result.extra_fields) {
      if (!seen.insert(field.name).second) continue;
      const std::string prefix = field.name.substr(0, field.name.find('.') + 1);
      const bool starts_table = tables.empty() || prefix != group;
      if (starts_table) tables.emplace_back();
      group = prefix;
      const auto cell = [name = field.name](const Result& r) {
        const auto found = std::find_if(r.extra_fields.begin(), r.extra_fields.end(),
                                        [&](const Field& one) { return one.name == name; });
        return found != r.extra_fields.end() ? std::visit(FieldCell(), found->value) : "";
      };
      tables.back().push_back(
          {HeadingFor(field.name.substr(starts_table ? 0 : prefix.size())), cell});
    }
  }
  return tables;
}

// Policies are compared at a size, so rows are grouped by size.
void PrintResults(const Report& report, std::vector<TableColumn> columns, std::ostream& out) {
  std::erase_if(columns, [&](const TableColumn& column) {
    return std::all_of(report.results.begin(), report.results.end(),
                       [&](const Result& result) { return column.cell(result).empty(); });
  });
  if (columns.empty()) return;
  std::vector<const Result*> order;
  std::set<std::string> policies;
  for (const Result& result : report.results) {
    order.push_back(&result);
    policies.insert(result.policy);
  }
  std::stable_sort(order.begin(), order.end(),
                   [](const Result* a, const Result* b) { return a->pages < b->pages; });

  TextTable table = {.headings = {"policy", "size"}, .key_columns = 2};
  for (const TableColumn& column : columns) table.headings.push_back(column.heading);
  std::vector<TableRow>& rows = table.rows;
  for (size_t i = 0; i < order.size(); ++i) {
    if (i > 0 && policies.size() > 1 && order[i]->pages != order[i - 1]->pages) rows.emplace_back();
    rows.push_back(
        {CanonicalPolicy(order[i]->policy), HumanBytes(order[i]->pages * report.trace.page_size)});
    for (const TableColumn& column : columns) {
      const std::string cell = column.cell(*order[i]);
      rows.back().push_back(cell.empty() ? "-" : cell);
    }
  }
  PrintColumns(table, out << "\n");
}

void PrintHeading(const Report& report, std::ostream& out) {
  const TraceFacts& trace = report.trace;
  std::vector<TableRow> lines = {
      {absl::StrCat(trace.name, trace.name.empty() ? trace.format : " (" + trace.format + ")", ": ",
                    HumanCount(trace.requests), " requests, ", HumanCount(trace.accesses),
                    " accesses, ", HumanCount(trace.distinct_pages), " distinct pages (",
                    HumanBytes(trace.distinct_pages * trace.page_size), ")")}};
  if (report.warmup != 0) {
    lines.push_back({absl::StrCat("The first ", HumanCount(report.warmup),
                                  " accesses warm the cache and are not counted.")});
  }
  if (trace.sample_rate < 1) {
    lines.push_back({absl::StrCat("Estimated from ", trace.sample_rate * 100, "% of the pages.")});
  }
  for (const auto& [name, value] : report.extra_fields) {
    lines.push_back({HeadingFor(name) + ": " + std::visit(FieldCell(), value)});
  }
  PrintColumns({.rows = lines}, out);
}

void PrintTarget(const Target& target, uint64_t page_size, std::ostream& out) {
  out << absl::StrCat("\nFor a hit rate of ", target.hit_rate * 100, "%:\n");
  std::vector<TableRow> rows;
  for (const auto& [spelled, sizing] : target.needs) {
    const std::string policy = CanonicalPolicy(spelled);
    const std::string rate = PercentCell(sizing.hit_rate);
    rows.push_back(sizing.pages ? TableRow{policy, HumanBytes(*sizing.pages * page_size),
                                           HumanCount(*sizing.pages), rate}
                                : TableRow{policy, "out of reach", "-", "at most " + rate});
  }
  PrintColumns({{"policy", "needs", "pages", "hit rate"}, rows}, out);
}

}  // namespace

void PrintTable(const Report& report, std::ostream& out) {
  PrintHeading(report, out);
  PrintResults(report, HitColumns(report), out);
  PrintResults(report, LiveColumns(), out);
  for (auto& columns : FieldTables(report)) PrintResults(report, std::move(columns), out);
  if (report.target) PrintTarget(*report.target, report.trace.page_size, out);
}

}  // namespace libcache::replay
