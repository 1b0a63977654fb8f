// Loading pages before they are asked for. The caller only gives them frames, so the policy hears
// of them in order. The store's threads then read them, unless an access comes first and does.
#pragma once

#include <cstdint>

#include "absl/status/status.h"
#include "libcache/request/request.h"

namespace libcache::internal {

absl::Status Prefetch(const RequestContext& context, OpenFile& file, Range range);

// Called after each read of a file with read-ahead. It never waits.
void ReadAhead(const RequestContext& context, OpenFile& file, uint64_t offset, uint64_t length,
               Hint hint);

}  // namespace libcache::internal
