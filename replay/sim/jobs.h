// Runs independent jobs side by side.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "replay/sim/simulate.h"

namespace libcache::replay {

// The cores that this process may run on.
uint64_t AvailableCores();

// Calls job(0) to job(count - 1), starting them in order. The caller is one of the threads.
void RunOnThreads(size_t count, uint64_t threads, absl::FunctionRef<void(size_t)> job);

// The same in child processes, so that a plugin that crashes costs only its own result. The
// children share the loaded trace. `finished` is called here, after each.
std::vector<absl::StatusOr<Simulation>> RunInProcesses(
    size_t count, uint64_t processes, absl::FunctionRef<absl::StatusOr<Simulation>(size_t)> job,
    absl::FunctionRef<void()> finished);

}  // namespace libcache::replay
