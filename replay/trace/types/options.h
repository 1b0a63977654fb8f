// How to read a trace, and what the reading found.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "replay/trace/types/units.h"

namespace libcache::replay {

// How to read a table whose header does not say enough.
struct CsvMapping {
  std::vector<std::string> columns;  // "offset=3" (counting from 1) or "offset=Start".
  std::optional<Unit> offset_unit;
  std::optional<Unit> length_unit;
  std::vector<std::string> read_ops;  // Spellings beyond the usual ones, such as "0".
  std::vector<std::string> write_ops;

  bool given() const {
    return !columns.empty() || offset_unit || length_unit || !read_ops.empty() ||
           !write_ops.empty();
  }
};

struct TraceOptions {
  std::vector<std::string> paths;  // One trace, in this order. "-" is standard input.
  std::string format;              // Empty: detect it from the content.
  uint32_t page_size = 4096;
  bool reads_only = false;
  bool skip_bad = false;

  std::vector<std::string> volumes;  // Names to keep. Empty: all.
  std::optional<int64_t> from_ns;    // Keeps [from, until), measured from the first record.
  std::optional<int64_t> until_ns;
  uint64_t max_requests = 0;  // Counted after the other filters. 0: all.

  CsvMapping csv;
  uint64_t time_unit_ns = 0;  // For csv and disksim, whose files need not say. 0: not given.
};

struct TraceSummary {
  std::string format;
  std::string units;  // As understood, in words.
  uint64_t requests = 0;
  uint64_t accesses = 0;
  uint64_t skipped_records = 0;
  bool has_clock = false;
  bool has_hints = false;
  std::vector<std::string> volumes;   // Names in valid UTF-8, indexed by Request::volume.
  std::vector<std::string> warnings;  // For standard error.
};

}  // namespace libcache::replay
