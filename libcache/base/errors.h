// Statuses that remember their errno, for callers that must answer in errno themselves.
#pragma once

#include <string>

#include "absl/status/status.h"

namespace libcache::internal {

// The message is "<context>: <strerror>".
absl::Status SystemError(int error, const std::string& context);

// An error in our own words.
absl::Status ErrorWithErrno(absl::StatusCode code, int error, const std::string& message);

// `status` with "<context>: " before its message.
absl::Status Annotate(const absl::Status& status, const std::string& context);

// A copy for another thread. Plain copies share a reference count, which a system Abseil releases
// out of TSan's sight, and so would be reported as races in our users' tests.
absl::Status Unshared(const absl::Status& status);

int ErrnoOf(const absl::Status& status);

}  // namespace libcache::internal
