// Temporary files, and whole writes.
#pragma once

#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "plugins/support/descriptor.h"

namespace libcache::replay {

// $TMPDIR, or `fallback` if that is not set.
std::string TemporaryFolder(const char* fallback);

// Opens a new file that has no name, so it disappears however the process ends. If it is not valid,
// the cause is in errno.
Descriptor OpenNamelessFile(const std::string& folder);

// The same in $TMPDIR or /tmp.
absl::StatusOr<Descriptor> CreateTemporaryFile();

// Writes all of `bytes`, or leaves the cause in errno.
bool WriteFully(int fd, std::string_view bytes);

// `what`, and then the cause that is in errno.
absl::Status SystemError(std::string_view what);

}  // namespace libcache::replay
