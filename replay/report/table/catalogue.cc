// The policies, for people.
#include "absl/strings/str_cat.h"
#include "plugins/host/hit_rule.h"
#include "replay/report/table/columns.h"
#include "replay/report/table/tables.h"

namespace libcache::replay {

void PrintCatalogueTable(std::span<const PolicySpec> policies, std::ostream& out) {
  std::vector<TableRow> rows;
  for (const PolicySpec& policy : policies) {
    const libcache_policy& table = policy.table();
    rows.push_back({table.name, std::string(absl::NullSafeStringView(table.summary))});
    rows.push_back({"", absl::StrCat("  hits: ", kHitsNames[table.hits], "; bound: ",
                                     table.bound != nullptr ? table.bound : "none stated")});
    for (const Parameter& parameter : policy.parameters()) {
      rows.push_back({"", absl::StrCat("  ", parameter.name, "=", parameter.default_value, ": ",
                                       absl::NullSafeStringView(parameter.help))});
    }
  }
  PrintColumns({.rows = rows}, out);
  PrintWrapped(
      "\nSet parameters as name:key=value:key=value. A bound is the worst ratio of misses to "
      "the optimum's with k pages, and H_k = 1 + 1/2 + ... + 1/k.",
      out);
}

}  // namespace libcache::replay
