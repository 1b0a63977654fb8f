// The checks that every policy must pass, built in or loaded.
#pragma once

#include <cstdint>
#include <span>

#include "absl/status/status.h"
#include "plugins/host/policy_spec.h"

namespace libcache {

struct ConformanceCheck {
  const char* name;
  void (*scenario)(const PolicySpec& spec, uint64_t seed);

  // Runs in this process, so a policy that crashes or hangs takes the caller with it.
  absl::Status Run(const PolicySpec& spec, uint64_t seed) const;
};

// From the plainest use to the most awkward.
std::span<const ConformanceCheck> ConformanceChecks();

}  // namespace libcache
