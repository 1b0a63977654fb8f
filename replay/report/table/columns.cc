#include "replay/report/table/columns.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/str_format.h"
#include "plugins/support/printable.h"

namespace libcache::replay {
namespace {

size_t ShownWidth(const std::string& text) {
  const std::string utf8 = Printable(text);
  return std::count_if(utf8.begin(), utf8.end(), [](char byte) { return (byte & 0xc0) != 0x80; });
}

}  // namespace

void PrintColumns(const std::vector<std::vector<std::string>>& rows, size_t text_columns,
                  std::ostream& out) {
  std::vector<size_t> widths;
  for (const auto& row : rows) {
    widths.resize(std::max(widths.size(), row.size()));
    for (size_t i = 0; i < row.size(); ++i) widths[i] = std::max(widths[i], ShownWidth(row[i]));
  }
  for (const auto& row : rows) {
    std::string line;
    for (size_t i = 0; i < row.size(); ++i) {
      const std::string padding(widths[i] - ShownWidth(row[i]), ' ');
      line.append(i < text_columns ? row[i] + padding : padding + row[i]).append("  ");
    }
    absl::StripTrailingAsciiWhitespace(&line);
    out << Printable(line) << "\n";
  }
}

std::string PercentOrDash(std::optional<double> share, int decimals) {
  return share ? absl::StrFormat("%.*f%%", decimals, *share * 100) : "-";
}

}  // namespace libcache::replay
