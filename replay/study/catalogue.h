// What policies say about themselves.
#pragma once

#include <ostream>
#include <span>

#include "plugins/host/policy_spec.h"

namespace libcache::replay {

void PrintCatalogue(std::span<const PolicySpec> policies, std::ostream& out);
void PrintCatalogueJson(std::span<const PolicySpec> policies, std::ostream& out);
void PrintCatalogueCsv(std::span<const PolicySpec> policies, std::ostream& out);

}  // namespace libcache::replay
