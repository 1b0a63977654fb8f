// The misses of File::PinMany.
#pragma once

#include <cstdint>
#include <span>

#include "absl/status/status.h"
#include "libcache/request/request.h"

namespace libcache::internal {

// Pins the pages of the guards that are still empty, with many reads in flight together.
absl::Status PinMissing(const RequestContext& context, OpenFile& file,
                        std::span<const uint64_t> pages, std::span<ReadGuard> guards, Hint hint,
                        CacheParts& owner);

}  // namespace libcache::internal
