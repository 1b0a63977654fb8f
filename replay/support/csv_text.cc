#include "replay/support/csv_text.h"

namespace libcache::replay {
namespace {

// Looks past apostrophes, so that text that only seems escaped is escaped too and can be restored.
bool NeedsFormulaEscape(std::string_view text) {
  const size_t first = text.find_first_not_of("' ");
  return first != std::string_view::npos &&
         std::string_view("=+-@\t\r\n").find(text[first]) != std::string_view::npos;
}

bool NeedsQuotes(std::string_view text) {
  return text.find_first_of(",;\"\t\r\n") != std::string_view::npos || text.starts_with(' ') ||
         text.ends_with(' ');
}

}  // namespace

std::string CsvText(std::string_view text) {
  const bool quoted = NeedsQuotes(text);
  std::string field;
  if (quoted) field += '"';
  if (NeedsFormulaEscape(text)) field += '\'';
  for (const char c : text) field.append(c == '"' ? 2 : 1, c);
  if (quoted) field += '"';
  return field;
}

std::string_view WithoutFormulaEscape(std::string_view field) {
  return field.starts_with('\'') && NeedsFormulaEscape(field) ? field.substr(1) : field;
}

}  // namespace libcache::replay
