// Users' text in and out of CSV.
#pragma once

#include <string>
#include <string_view>

namespace libcache::replay {

// One CSV field that stays text in a spreadsheet: quoted where needed, and with an apostrophe
// before anything that would start a formula.
std::string CsvText(std::string_view text);

// Removes the apostrophe that CsvText added, from a field whose quotes are already gone.
std::string_view WithoutFormulaEscape(std::string_view field);

}  // namespace libcache::replay
