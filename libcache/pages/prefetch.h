// Loading pages before they are asked for.
#pragma once

#include <cstdint>

#include "absl/status/status.h"
#include "libcache/pages/open_file.h"

namespace libcache::internal {

// Waits for buffers if the range is large, but not for the reads.
absl::Status Prefetch(OpenFile& file, Range range);

// Called after each read of a file with read-ahead. It never waits.
void ReadAhead(OpenFile& file, uint64_t offset, uint64_t length, Hint hint);

}  // namespace libcache::internal
