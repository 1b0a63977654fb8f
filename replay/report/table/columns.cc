#include "replay/report/table/columns.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_split.h"

namespace libcache::replay {
namespace {

// No column insists on more, so two key columns and any other always fit a line.
constexpr size_t kWidestKept = 24;
constexpr size_t kNarrowestName = 8;

struct Column {
  size_t index;
  size_t width = 1;    // At first, that of the heading and every cell.
  size_t stacked = 1;  // With the heading's words one above another.
  size_t least = 1;    // Also with long cells overflowing or wrapped.
  bool numbers = true;
};

// Some of a table's columns, which fit a line.
struct Part {
  std::vector<Column> columns;
  size_t gap;
};

Column Measure(const TextTable& table, size_t index, size_t count) {
  const std::string heading = table.headings.empty() ? "" : table.headings[index];
  const size_t fair_share = std::clamp(kLineColumns / count, kNarrowestName, kWidestKept);
  Column column{index};
  for (const absl::string_view word : absl::StrSplit(heading, ' ')) {
    column.stacked = column.least = std::max(column.least, word.size());
  }
  for (const TableRow& row : table.rows) {
    if (row.size() < 2 || index >= row.size() || row[index].empty()) continue;
    const size_t width = ShownWidth(row[index]);
    column.stacked = std::max(column.stacked, width);
    if (width <= fair_share) column.least = std::max(column.least, width);
    column.numbers &= absl::ascii_isdigit(row[index][0]) || row[index][0] == '-';
  }
  column.numbers &= index > 0 && column.stacked <= kWidestKept;
  if (column.numbers || index + 1 == count) column.least = std::min(column.stacked, kWidestKept);
  column.width = std::max(column.stacked, ShownWidth(heading));
  return column;
}

std::optional<Part> Fit(Part part) {
  const auto excess = [&] {
    size_t used = part.gap * (part.columns.size() - 1);
    for (const Column& column : part.columns) used += column.width;
    return std::max(used, kLineColumns) - kLineColumns;
  };
  if (excess() == 0) return part;
  for (Column& column : part.columns) column.width = column.stacked;
  for (Column& column : part.columns)
    column.width -= std::min(excess(), column.width - column.least);
  return excess() == 0 ? std::optional(std::move(part)) : std::nullopt;
}

// As few parts as will do, with equal shares of the columns.
std::vector<Part> Split(const std::vector<Column>& columns, size_t keys) {
  const size_t others = columns.size() - keys;
  for (size_t count = 1;; ++count) {
    std::vector<Part> parts;
    for (size_t i = 0; i < count; ++i) {
      std::vector<Column> some(columns.begin(), columns.begin() + keys);
      some.insert(some.end(), columns.begin() + keys + others * i / count,
                  columns.begin() + keys + others * (i + 1) / count);
      std::optional<Part> part = Fit({some, 2});
      if (!part) part = Fit({some, 1});
      if (part) parts.push_back(*std::move(part));
    }
    if (parts.size() == count) return parts;
  }
}

void PrintRow(const TableRow& row, const Part& part, std::ostream& out) {
  std::string line;
  size_t used = 0;
  const auto end_line = [&] {
    out << line << "\n";
    line.clear();
    used = 0;
  };
  size_t next_start = 0;
  for (const Column& column : part.columns) {
    size_t start = next_start;
    next_start += column.width + part.gap;
    if (column.index >= row.size() || row[column.index].empty()) continue;
    if (column.numbers) start += column.width - ShownWidth(row[column.index]);
    for (const std::string& piece : Wrap(row[column.index], kLineColumns - start)) {
      if (used > 0 && used + part.gap > start) end_line();
      line.append(start - used, ' ').append(piece);
      used = start + ShownWidth(piece);
    }
  }
  end_line();
}

// The last words of all headings are on one line.
void PrintHeadings(const TableRow& headings, const Part& part, std::ostream& out) {
  std::vector<TableRow> rows_upwards;
  for (const Column& column : part.columns) {
    const std::vector<std::string> lines = Wrap(headings[column.index], column.width);
    rows_upwards.resize(std::max(rows_upwards.size(), lines.size()), TableRow(headings.size()));
    for (size_t i = 0; i < lines.size(); ++i) rows_upwards[i][column.index] = lines.rbegin()[i];
  }
  for (size_t i = rows_upwards.size(); i-- > 0;) PrintRow(rows_upwards[i], part, out);
}

}  // namespace

void PrintColumns(const TextTable& table, std::ostream& out) {
  size_t count = std::max(table.headings.size(), table.key_columns);
  for (const TableRow& row : table.rows) count = std::max(count, row.size());
  std::vector<Column> columns;
  columns.reserve(count);
  for (size_t i = 0; i < count; ++i) columns.push_back(Measure(table, i, count));
  const std::vector<Part> parts = Split(columns, table.key_columns);
  for (const Part& part : parts) {
    if (&part != &parts.front()) out << "\n";
    if (!table.headings.empty()) PrintHeadings(table.headings, part, out);
    for (const TableRow& row : table.rows) PrintRow(row, part, out);
  }
}

std::string PercentOrDash(std::optional<double> share, int decimals) {
  return share ? absl::StrFormat("%.*f%%", decimals, *share * 100) : "-";
}

}  // namespace libcache::replay
