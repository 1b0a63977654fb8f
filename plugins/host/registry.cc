#include "plugins/host/registry.h"

#include <array>

#include "libcache/policy_plugin.h"
#include "plugins/host/builtins.h"

namespace libcache {
namespace {

template <typename... Policies>
constexpr auto TablesOf(PolicyList<Policies...> /*list*/) {
  return std::array{&kPolicyTable<Policies>...};
}

}  // namespace

std::span<const libcache_policy* const> BuiltinTables() {
  static constexpr auto kTables = TablesOf(BuiltinPolicies());
  return kTables;
}

}  // namespace libcache
