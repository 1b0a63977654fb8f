// Writes a report as a table, JSON or CSV. docs/results.md describes the fields.
#pragma once

#include <cstdint>
#include <ostream>
#include <string>
#include <vector>

#include "replay/report/report.h"

namespace libcache::replay {

void PrintTable(const Report& report, std::ostream& out);
void PrintCsv(const Report& report, std::ostream& out);
// `over_time` adds each result's hits in each part of the trace.
void PrintJson(const Report& report, bool over_time, std::ostream& out);

// A result's fields for JSON and CSV, in order. "io.reads" is `reads` in the object `io`.
std::vector<Figure> FieldsOf(const Report& report, const Result& result);
std::vector<Figure> FieldsOf(const TraceFacts& trace);

// Fields as one JSON object on one line, and as lines of CSV with their newlines.
std::string JsonObject(const std::vector<Figure>& fields);
std::string CsvHeader(const std::vector<Figure>& fields);
std::string CsvLine(const std::vector<Figure>& fields);

// Lines up rows of cells, the first `text_columns` to the left and the rest to the right. An empty
// row is a blank line. Control characters are spelled out.
void PrintColumns(const std::vector<std::vector<std::string>>& rows, size_t text_columns,
                  std::ostream& out);

// "7.3 MiB"
std::string HumanBytes(uint64_t bytes);
// "1,234,567"
std::string HumanCount(uint64_t count);

}  // namespace libcache::replay
