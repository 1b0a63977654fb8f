// What every table for the terminal is made with.
#pragma once

#include <optional>
#include <ostream>
#include <string>
#include <vector>

namespace libcache::replay {

// Lines up rows of cells, the first `text_columns` to the left and the rest to the right. An empty
// row is a blank line. Control characters are spelled out.
void PrintColumns(const std::vector<std::vector<std::string>>& rows, size_t text_columns,
                  std::ostream& out);

std::string PercentOrDash(std::optional<double> share, int decimals);

}  // namespace libcache::replay
