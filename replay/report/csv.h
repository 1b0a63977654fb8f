// Fields as lines of CSV, with their newlines.
#pragma once

#include <string>
#include <vector>

#include "replay/sim/result.h"

namespace libcache::replay {

std::string CsvHeader(const std::vector<Field>& fields);
std::string CsvLine(const std::vector<Field>& fields);

}  // namespace libcache::replay
