// A TraceProfile as a table, JSON or CSV. docs/traces.md describes the fields.
#pragma once

#include <string>

#include "replay/trace/profile.h"

namespace libcache::replay {

std::string ProfileTable(const TraceProfile& profile);
std::string ProfileJson(const TraceProfile& profile);
std::string ProfileCsv(const TraceProfile& profile);

}  // namespace libcache::replay
