// The C tables of the built-in policies.
#pragma once

#include <span>

#include "libcache/policy_abi.h"

namespace libcache {

// In the order of plugins/host/builtins.h.
std::span<const libcache_policy* const> BuiltinTables();

}  // namespace libcache
