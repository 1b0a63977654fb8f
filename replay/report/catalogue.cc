// The policies as JSON or CSV.
#include "absl/strings/str_cat.h"
#include "plugins/host/hit_rule.h"
#include "replay/report/csv.h"
#include "replay/report/json.h"
#include "replay/report/print.h"
#include "replay/report/table/tables.h"

namespace libcache::replay {
namespace {

std::vector<Field> CatalogueFields(const PolicySpec& policy) {
  const libcache_policy& table = policy.table();
  std::string defaults;
  for (const Parameter& parameter : policy.parameters()) {
    absl::StrAppend(&defaults, defaults.empty() ? "" : ":", parameter.name, "=",
                    parameter.default_value);
  }
  return {{"name", std::string(table.name)},
          {"summary", std::string(absl::NullSafeStringView(table.summary))},
          {"hits", std::string(kHitsNames[table.hits])},
          {"bound", table.bound != nullptr ? std::string(table.bound) : Field::Value()},
          {"parameters", defaults}};
}

}  // namespace

void PrintCatalogue(std::span<const PolicySpec> policies, OutputFormat format, std::ostream& out) {
  if (format == OutputFormat::kTable) return PrintCatalogueTable(policies, out);
  if (format == OutputFormat::kJson) {
    JsonWriter json(out, {}, /*compact=*/true);
    json.BeginList("policies");
    for (const PolicySpec& policy : policies) json.AddItem(JsonObject(CatalogueFields(policy)));
    return;
  }
  if (!policies.empty()) out << CsvHeader(CatalogueFields(policies.front()));
  for (const PolicySpec& policy : policies) out << CsvLine(CatalogueFields(policy));
}

}  // namespace libcache::replay
