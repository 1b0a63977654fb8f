// Byte counts as people write them.
#pragma once

#include <cstdint>
#include <string_view>

#include "absl/status/statusor.h"

namespace libcache {

// Reads "64MiB", "1.5GiB", "500MB" or "4096B", in any letter case. K, M, G and T alone are binary.
// A bare number is refused, because it could mean bytes or pages.
absl::StatusOr<uint64_t> ParseBytes(std::string_view text);

}  // namespace libcache
