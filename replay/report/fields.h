// The one list of a result's fields, and of a trace's, in the order of JSON and CSV.
#pragma once

#include <vector>

#include "replay/compare/report.h"

namespace libcache::replay {

std::vector<Field> FieldsOf(const Result& result, uint64_t page_size);
std::vector<Field> FieldsOf(const TraceFacts& trace);

}  // namespace libcache::replay
