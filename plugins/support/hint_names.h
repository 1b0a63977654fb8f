// The values of a CSV trace's `hint` column.
#pragma once

#include <array>
#include <string_view>

#include "libcache/policy_abi.h"

namespace libcache {

inline constexpr std::array<std::string_view, 4> kHintNames = {"none", "scan", "keep", "prefetch"};

static_assert(kHintNames[LIBCACHE_HINT_NONE] == "none" &&
              kHintNames[LIBCACHE_HINT_SCAN] == "scan" &&
              kHintNames[LIBCACHE_HINT_KEEP] == "keep" &&
              kHintNames[LIBCACHE_HINT_PREFETCH] == "prefetch");

}  // namespace libcache
