#include "replay/study/catalogue.h"

#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "replay/report/print.h"

namespace libcache::replay {
namespace {

constexpr const char* kHitsNames[] = {"ignored", "counted", "ordered", "ordered-or-counted"};

std::string TextOrEmpty(const char* text) { return text != nullptr ? text : ""; }

std::vector<Figure> CatalogueFields(const PolicySpec& policy) {
  const libcache_policy& table = policy.table();
  std::string defaults;
  for (const Parameter& parameter : policy.parameters()) {
    absl::StrAppend(&defaults, defaults.empty() ? "" : ":", parameter.name, "=",
                    parameter.default_value);
  }
  return {{"name", std::string(table.name)},
          {"summary", TextOrEmpty(table.summary)},
          {"hits", std::string(kHitsNames[table.hits])},
          {"bound", table.bound != nullptr ? std::string(table.bound) : Figure::Value()},
          {"parameters", defaults}};
}

}  // namespace

void PrintCatalogue(std::span<const PolicySpec> policies, std::ostream& out) {
  std::vector<std::vector<std::string>> rows;
  for (const PolicySpec& policy : policies) {
    const libcache_policy& table = policy.table();
    rows.push_back({table.name, TextOrEmpty(table.summary)});
    rows.push_back({"", absl::StrCat("  hits: ", kHitsNames[table.hits], "; bound: ",
                                     table.bound != nullptr ? table.bound : "none stated")});
    for (const Parameter& parameter : policy.parameters()) {
      rows.push_back({"", absl::StrCat("  ", parameter.name, "=", parameter.default_value, ": ",
                                       TextOrEmpty(parameter.help))});
    }
  }
  PrintColumns(rows, 2, out);
  out << "\nSet parameters as name:key=value:key=value. A bound is the worst ratio of misses to "
         "the\noptimum's with k pages, and H_k = 1 + 1/2 + ... + 1/k.\n";
}

void PrintCatalogueJson(std::span<const PolicySpec> policies, std::ostream& out) {
  out << "{\"policies\": [";
  const char* separator = "\n  ";
  for (const PolicySpec& policy : policies) {
    out << std::exchange(separator, ",\n  ") << JsonObject(CatalogueFields(policy));
  }
  out << "\n]}\n";
}

void PrintCatalogueCsv(std::span<const PolicySpec> policies, std::ostream& out) {
  if (!policies.empty()) out << CsvHeader(CatalogueFields(policies.front()));
  for (const PolicySpec& policy : policies) out << CsvLine(CatalogueFields(policy));
}

}  // namespace libcache::replay
