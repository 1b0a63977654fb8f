// Which column of a table holds what, and in which unit: from its header and the user's mapping.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "replay/trace/text/row.h"
#include "replay/trace/types/options.h"

namespace libcache::replay {

struct CsvLayout {
  size_t offset = 0;
  std::optional<size_t> length;
  std::optional<size_t> op;
  std::optional<size_t> time;  // Absent too if its unit is unknown.
  std::optional<size_t> hint;
  std::vector<size_t> volume;

  Unit offset_unit = kBytes;
  Unit length_unit = kBytes;
  uint64_t time_unit_ns = 0;
  // Bytes were assumed beside offsets in sectors, where only multiples of 512 bear that out.
  bool length_unit_in_doubt = false;

  enum class OpCode { kWords, kScsi, kIsWrite, kIsRead } op_code = OpCode::kWords;
  size_t fewest_fields = 1;
  size_t most_fields = SIZE_MAX;
  std::string assumptions;  // For a warning.
};

absl::Status CheckCsvMapping(const CsvMapping& mapping);

// Whether the row has the names that the mapping asks for, or is a header by its own names.
bool IsCsvHeader(const Row& row, const CsvMapping& mapping);

// `header` has no fields if the table has no header.
absl::StatusOr<CsvLayout> LayOutCsv(const Row& header, const TraceOptions& options);

}  // namespace libcache::replay
