// What every table for the terminal is made with.
#pragma once

#include <optional>
#include <ostream>
#include <string>
#include <vector>

#include "replay/report/table/wrap.h"

namespace libcache::replay {

using TableRow = std::vector<std::string>;

struct TextTable {
  TableRow headings;           // None, or one for each column.
  std::vector<TableRow> rows;  // A row of one cell is a caption, and one of none a blank line.
  size_t key_columns = 1;      // The first one or two, which say what a row is about.
};

// Lines up the cells within kLineColumns, numbers to the right, and leaves nothing out. As far as
// it must, it stacks the words of headings, gives long names a line of their own, wraps the last
// column, narrows the gaps, and splits the table into parts that each repeat the key columns.
// Control characters are spelled out.
void PrintColumns(const TextTable& table, std::ostream& out);

std::string PercentOrDash(std::optional<double> share, int decimals);

}  // namespace libcache::replay
