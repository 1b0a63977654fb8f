// Finds the traces of a sweep.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "absl/status/statusor.h"

namespace libcache::replay {

struct TraceFile {
  std::string name;  // For the table, in valid UTF-8.
  std::string path;
  uint64_t bytes = 0;
  std::string stamp;  // Differs after any change to the file.
  std::string error;  // Why it cannot be read, where that is plain already.
};

struct TraceSearch {
  std::vector<std::string> paths;     // Folders, searched to any depth, and files.
  std::vector<std::string> patterns;  // For file names. Empty: all but notes and checksums.
  std::string ignored_folder;
};

struct FoundTraces {
  std::vector<TraceFile> traces;  // By name. The per-CPU files of a device are one trace.
  std::vector<std::string> left_out;
};

// It is an error to find none.
absl::StatusOr<FoundTraces> FindTraces(const TraceSearch& search);

// Everything but the name.
TraceFile InspectTrace(const std::string& path);

}  // namespace libcache::replay
