#include "replay/cli/output_flags.h"

#include <iostream>

#include "replay/report/compare.h"
#include "replay/report/print.h"

namespace libcache::replay {

void OutputFlags::Declare(Flags& flags) {
  flags.Group("Output");
  flags.Choice("--output", format_, {"table", "json", "csv"}, "Format of standard output");
  flags.Switch("--over-time", over_time_,
               "Add each result's hits in 100 parts of the trace to JSON");
}

absl::Status OutputFlags::Prepare() {
  if (over_time_ && format_ != "json") {
    return absl::InvalidArgumentError("--over-time needs --output json");
  }
  return absl::OkStatus();
}

absl::Status OutputFlags::Emit(const Report& report) const {
  for (const std::string& warning : report.warnings) Warn(warning);
  if (format_ == "json") {
    PrintJson(report, over_time_, std::cout);
  } else if (format_ == "csv") {
    PrintCsv(report, std::cout);
  } else {
    PrintTable(report, std::cout);
  }
  return StatusOfFailures(report);
}

}  // namespace libcache::replay
