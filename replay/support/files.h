// Temporary files, and whole writes.
#pragma once

#include <string>
#include <string_view>

#include "absl/status/statusor.h"

namespace libcache::replay {

// $TMPDIR, or `fallback` if that is not set.
std::string TemporaryFolder(const char* fallback);

// Opens a new file that has no name, so it disappears however the process ends. Returns -1 with the
// cause in errno.
int OpenNamelessFile(const std::string& folder);

// The same in $TMPDIR or /tmp.
absl::StatusOr<int> CreateTemporaryFile();

// Writes all of `bytes`, or leaves the cause in errno.
bool WriteFully(int fd, std::string_view bytes);

// `what`, and then the cause that is in errno.
absl::Status SystemError(std::string_view what);

}  // namespace libcache::replay
