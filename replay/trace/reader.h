// Reads traces of any format as a stream of requests.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "replay/trace/request.h"

namespace libcache::replay {

// Far above anything in a real trace. Input past a limit is refused before it costs memory.
inline constexpr size_t kMaxLineBytes = size_t{64} << 10;
inline constexpr uint64_t kMaxRequestBytes = uint64_t{1} << 30;
inline constexpr uint64_t kMaxRequestBlocks = uint64_t{1} << 18;
inline constexpr size_t kMaxVolumes = size_t{1} << 20;

// What an address or a length counts: so many bytes, or blocks of no stated size (a page each).
using Unit = uint64_t;
inline constexpr Unit kBlocks = 0;
inline constexpr Unit kBytes = 1;
inline constexpr Unit kSectors = 512;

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

// An error from the sink stops the reading and is returned.
using RequestSink = std::function<absl::Status(std::span<const Request>)>;

// Delivers the requests in order, a batch at a time, in one pass and bounded memory. A trace
// without requests is an error.
absl::StatusOr<TraceSummary> ReadTrace(const TraceOptions& options, const RequestSink& sink);

// The same, for a sink that needs names as it goes: `summary.volumes` covers every batch delivered.
absl::Status ReadTrace(const TraceOptions& options, const RequestSink& sink, TraceSummary& summary);

// Finds what is wrong with the options without opening a file.
absl::Status CheckTraceOptions(const TraceOptions& options);

// The values of TraceOptions::format.
std::vector<std::string> TraceFormatNames();

}  // namespace libcache::replay
