// Loads a plugin, and refuses a table that the host could not call safely.
#pragma once

#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "libcache/policy_abi.h"

namespace libcache {

struct LoadedPlugin {
  std::shared_ptr<void> library;  // Unloads it.
  const libcache_policy* table;
};

absl::StatusOr<LoadedPlugin> LoadPlugin(const std::string& path);

// `origin` names the table in the error.
absl::Status ValidateTable(const libcache_policy* table, const std::string& origin);

}  // namespace libcache
