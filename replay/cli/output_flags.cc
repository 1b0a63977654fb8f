#include "replay/cli/output_flags.h"

#include <iostream>

#include "plugins/support/status_macros.h"
#include "replay/compare/compare.h"
#include "replay/report/html/page_file.h"
#include "replay/report/print.h"

namespace libcache::replay {

void OutputFlags::Declare(Flags& flags) {
  flags.Group("Output");
  flags.Choice("--output", format_, {"table", "json", "csv"}, "Format of standard output");
  flags.Switch("--over-time", over_time_,
               "Add each result's hits in 100 parts of the trace to JSON");
  flags.Text("--html", html_path_, "Also write a report with charts to this file, as one page");
}

absl::Status OutputFlags::Prepare() {
  if (over_time_ && format_ != "json") {
    return absl::InvalidArgumentError("--over-time needs --output json");
  }
  if (html_path_ == "-") {
    return absl::InvalidArgumentError("--html needs a file: standard output has the results");
  }
  return absl::OkStatus();
}

absl::Status OutputFlags::CheckWritable() const {
  return html_path_.empty() ? absl::OkStatus() : CheckHtmlPath(html_path_);
}

absl::Status OutputFlags::Emit(const Report& report) const {
  for (const std::string& warning : report.warnings) Warn(warning);
  PrintReport(report, OutputFormatNamed(format_), over_time_, std::cout);
  if (!html_path_.empty()) {
    std::cout.flush();
    RETURN_IF_ERROR(WriteHtmlPage(report, html_path_));
  }
  return StatusOfFailures(report);
}

}  // namespace libcache::replay
