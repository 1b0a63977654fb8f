// Plays against a policy, to show how far from the optimum it can be driven.
#pragma once

#include <cstdint>
#include <string>

#include "absl/status/statusor.h"
#include "replay/adversary/attacks.h"
#include "replay/adversary/known_bound.h"
#include "replay/compare/report.h"
#include "replay/trace/writer.h"

namespace libcache::replay {

// As --kind spells them, in the order of AdversaryKind.
inline constexpr const char* kAdversaryNames[] = {"oblivious", "adaptive-online",
                                                  "adaptive-offline"};

struct AdversaryOptions {
  std::string policy;
  AdversaryKind kind = AdversaryKind::kAdaptiveOffline;
  uint32_t pages = 1;
  uint64_t accesses = 1;
  uint64_t warmup = 0;
  uint64_t seed = 0;  // The policy's. The adversary never uses it.
  uint32_t page_size = 4096;
};

struct AdversaryOutcome {
  PageSequence sequence;
  Report report;  // The simulator's for that sequence, with the "adversary." fields added.
};

// The adversary knows the policy's code but not its seed. It rehearses each attack open to its kind
// on instances of its own, and then plays the most harmful one.
absl::StatusOr<AdversaryOutcome> PlayAdversary(const AdversaryOptions& options);

// Writes a trace of one read for each page.
absl::Status SaveSequence(const PageSequence& sequence, uint32_t page_size,
                          const TraceDestination& destination);

}  // namespace libcache::replay
