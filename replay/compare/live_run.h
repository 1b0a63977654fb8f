// Replays a trace through the real cache with each policy at each size, on one storage.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "replay/compare/report.h"
#include "replay/live/replay.h"
#include "replay/store/loaded_trace.h"

namespace libcache::replay {

struct LiveRun {
  std::vector<std::string> policies;
  std::vector<uint64_t> sizes;  // In pages.
  ReplayOptions replay;

  std::string scratch_folder;  // Empty: the default.
  std::string backing;         // Used instead of a scratch file.
  bool destroy_data = false;   // Without this, `backing` is opened read-only.
};

// The results come by policy and then by size, as given. A replay that fails is listed in
// Report::failures and costs only its own result. The trace must have been loaded with its timing.
absl::StatusOr<Report> RunLive(const LoadedTrace& trace, const LiveRun& run);

}  // namespace libcache::replay
