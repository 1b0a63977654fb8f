// The TRACE... argument and the flags of every command that reads a trace.
#pragma once

#include <string>

#include "absl/status/statusor.h"
#include "replay/cli/command.h"
#include "replay/trace/reader.h"

namespace libcache::replay {

class TraceFlags {
 public:
  // Starts groups of its own in --help, so call it after the command's ungrouped flags.
  void Declare(Flags& flags);
  // The flags alone, for a command that finds its traces another way.
  void DeclareWithoutPaths(Flags& flags);

  // For Command::Prepare: an error is bad usage.
  absl::StatusOr<TraceOptions> Options() const;

 private:
  TraceOptions options_;
  std::string page_size_ = "4096";
  std::string ops_ = "all";
  std::string from_;
  std::string until_;
  std::string offset_unit_;
  std::string length_unit_;
  std::string time_unit_;
};

// Prints the summary's warnings on standard error.
void WarnAbout(const TraceSummary& summary);

// Reads a value of --page-size: "8192" or "8KiB".
absl::StatusOr<uint32_t> ParsePageSize(const std::string& text);

}  // namespace libcache::replay
