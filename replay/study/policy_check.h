// The conformance suite, for a policy that is not trusted even to load.
#pragma once

#include <chrono>
#include <cstdint>
#include <string>
#include <vector>

#include "absl/status/statusor.h"

namespace libcache::replay {

struct CheckResult {
  std::string name;
  std::string failure;  // Empty if it passed.
};

// Each check has its own process, and `limit` to finish in. The list ends early at one that hangs.
// An error means that the policy could not be loaded. The caller must have no other threads.
absl::StatusOr<std::vector<CheckResult>> CheckPolicy(const std::string& policy, uint64_t seed,
                                                     std::chrono::seconds limit);

}  // namespace libcache::replay
