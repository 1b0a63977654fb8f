// A report as one HTML page, with no scripts and nothing to fetch. docs/report.md describes it.
#pragma once

#include <string>

#include "replay/compare/report.h"

namespace libcache::replay {

std::string HtmlPage(const Report& report);

}  // namespace libcache::replay
