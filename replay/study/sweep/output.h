// A sweep as a table, JSON or CSV. docs/fleet.md describes the fields.
#pragma once

#include <ostream>
#include <span>

#include "absl/status/status.h"
#include "replay/study/listing.h"
#include "replay/study/sweep/outcome.h"

namespace libcache::replay {

// CSV is a single table: the summary with `summary_only`, and otherwise the results.
void PrintSweep(std::span<const TraceOutcome> outcomes, OutputFormat format, bool summary_only,
                std::ostream& out);

// An error that names the traces and policies that failed, if any did.
absl::Status StatusOfSweep(std::span<const TraceOutcome> outcomes);

}  // namespace libcache::replay
