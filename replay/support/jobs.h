// Runs independent jobs side by side.
#pragma once

#include <cstddef>
#include <cstdint>

#include "absl/functional/function_ref.h"

namespace libcache::replay {

// The cores that this process may run on.
uint64_t AvailableCores();

// Calls job(0) to job(count - 1), starting them in order. The caller is one of the threads.
void RunOnThreads(size_t count, uint64_t threads, absl::FunctionRef<void(size_t)> job);

}  // namespace libcache::replay
