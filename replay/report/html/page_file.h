// Saves a report's HTML page.
#pragma once

#include <string>

#include "absl/status/status.h"
#include "replay/compare/report.h"

namespace libcache::replay {

// Fails if the file cannot be written, or if it holds something that does not look like a page.
// `--html trace.csv other.csv`, with the page's name forgotten, must not destroy a trace.
absl::Status CheckHtmlPath(const std::string& path);

// The file appears whole or not at all.
absl::Status WriteHtmlPage(const Report& report, const std::string& path);

}  // namespace libcache::replay
