#include "replay/trace/csv_text.h"

namespace libcache::replay {
namespace {

// Looks past apostrophes, so that text that only seems guarded is guarded too and can be restored.
bool NeedsFormulaGuard(std::string_view text) {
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
  if (NeedsFormulaGuard(text)) field += '\'';
  for (const char c : text) field.append(c == '"' ? 2 : 1, c);
  if (quoted) field += '"';
  return field;
}

std::string_view WithoutFormulaGuard(std::string_view field) {
  return field.starts_with('\'') && NeedsFormulaGuard(field) ? field.substr(1) : field;
}

}  // namespace libcache::replay
