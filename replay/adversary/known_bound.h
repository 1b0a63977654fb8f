// What theory says about a policy's worst case.
#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "plugins/host/policy_spec.h"

namespace libcache::replay {

enum class AdversaryKind : uint8_t {
  kOblivious,        // Fixes the sequence in advance.
  kAdaptiveOnline,   // Sees each eviction, and serves its own sequence as it goes.
  kAdaptiveOffline,  // Sees each eviction, and pays only the optimum.
};

struct KnownBound {
  std::string formula;          // "k", "2 H_k", "unbounded", "unknown", or a plugin's own words.
  std::optional<double> ratio;  // Its value at this k, if it has one.
};

// The competitive ratio against that adversary, with k pages.
KnownBound BoundOf(const PolicySpec& policy, AdversaryKind kind, uint32_t k);

}  // namespace libcache::replay
