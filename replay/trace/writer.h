// Writes traces. A file appears whole or not at all.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "replay/trace/reader.h"

namespace libcache::replay {

struct TraceDestination {
  std::string path = "-";  // "-" is standard output. .gz, .xz, .zst and .bz2 are compressed.
  std::string format;      // Empty: the one that the name suggests, or else csv.
};

// The values of TraceDestination::format.
std::vector<std::string> WritableFormatNames();

// The one that will be written there, or nothing if there is no such format.
std::string WrittenFormatName(const TraceDestination& destination);

// Refuses to overwrite one of `inputs`, or to send binary data to a terminal.
absl::Status CheckDestination(const TraceDestination& destination,
                              const std::vector<std::string>& inputs = {});

absl::StatusOr<TraceSummary> ConvertTrace(const TraceOptions& options,
                                          const TraceDestination& destination);

// Writes the requests of one volume that `next` gives, until it gives none.
absl::Status WriteTrace(const std::function<std::optional<Request>()>& next, uint32_t page_size,
                        const TraceDestination& destination);

}  // namespace libcache::replay
