// Numbers and columns for people.
#include <algorithm>
#include <iterator>

#include "absl/strings/ascii.h"
#include "absl/strings/str_format.h"
#include "plugins/host/printable.h"
#include "replay/report/print.h"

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

std::string HumanBytes(uint64_t bytes) {
  constexpr const char* kUnits[] = {"B", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB"};
  auto amount = static_cast<double>(bytes);
  size_t unit = 0;
  for (; amount >= 1024 && unit + 1 < std::size(kUnits); ++unit) amount /= 1024;
  const bool whole = amount >= 100 || amount == static_cast<uint64_t>(amount);
  return absl::StrFormat("%.*f %s", whole ? 0 : 1, amount, kUnits[unit]);
}

std::string HumanCount(uint64_t count) {
  std::string digits = std::to_string(count);
  for (size_t end = digits.size(); end > 3;) digits.insert(end -= 3, 1, ',');
  return digits;
}

}  // namespace libcache::replay
