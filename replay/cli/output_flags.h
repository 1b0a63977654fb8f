// The flags of every command that prints a Report.
#pragma once

#include <string>

#include "absl/status/status.h"
#include "replay/cli/command.h"
#include "replay/compare/report.h"

namespace libcache::replay {

class OutputFlags {
 public:
  // Starts a group of its own in --help.
  void Declare(Flags& flags);
  absl::Status Prepare();

  // Whether to give Tally::series to the results at so many sizes. The page shows it at one size,
  // which is not worth kilobytes for each point of a long curve.
  bool wants_series(size_t sizes) const {
    constexpr size_t kMostSizesForPage = 5000;
    return over_time_ || (!html_path_.empty() && sizes <= kMostSizesForPage);
  }

  // For the start of Command::Run, so that a page that cannot be written is known before the work.
  absl::Status CheckWritable() const;

  // Prints the report and its warnings, and writes its page. Its failures, if any, are the error.
  absl::Status Emit(const Report& report) const;

 private:
  std::string format_ = "table";
  bool over_time_ = false;
  std::string html_path_;
};

}  // namespace libcache::replay
