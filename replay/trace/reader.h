// Reads traces of any format as a stream of requests.
#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "replay/trace/request.h"

namespace libcache::replay {

struct TraceOptions {
  std::vector<std::string> paths;  // One trace, in this order. "-" is standard input.
  std::string format;              // Empty: detect it from the content.
  uint32_t page_size = 4096;
  bool reads_only = false;
};

struct TraceSummary {
  std::string format;
  uint64_t requests = 0;
  uint64_t accesses = 0;
  uint64_t skipped_records = 0;
  bool has_clock = false;
  std::vector<std::string> volumes;   // Names, indexed by Request::volume.
  std::vector<std::string> warnings;  // For standard error.
};

// An error from the sink stops the reading and is returned.
using RequestSink = std::function<absl::Status(std::span<const Request>)>;

// Delivers the requests in order, a batch at a time, in one pass and bounded memory.
absl::StatusOr<TraceSummary> ReadTrace(const TraceOptions& options, const RequestSink& sink);

}  // namespace libcache::replay
