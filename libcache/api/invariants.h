// For tests.
#pragma once

#include "absl/status/status.h"
#include "libcache/cache.h"

namespace libcache::internal {

// Checks every page against the numbered rules, and every count against the pages. No call on the
// cache may be in progress, but guards may be held, and background work may go on.
absl::Status CheckInvariants(const Cache& cache);

}  // namespace libcache::internal
