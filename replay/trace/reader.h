// Reads traces of any format as a stream of requests.
#pragma once

#include <functional>
#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "replay/trace/types/options.h"
#include "replay/trace/types/request.h"

namespace libcache::replay {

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
