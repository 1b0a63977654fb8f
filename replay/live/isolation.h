// Runs a replay in a child process, so that a plugin that crashes costs only its own result.
#pragma once

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "replay/live/replay.h"

namespace libcache::replay {

// The caller must have no other threads.
absl::StatusOr<Replayed> ReplayInChild(absl::FunctionRef<absl::StatusOr<Replayed>()> replay);

}  // namespace libcache::replay
