// Runs work in forked processes, so that a crash, a hang or a lack of memory costs only that work.
#pragma once

#include <chrono>
#include <cstddef>
#include <functional>
#include <string>

#include "absl/status/statusor.h"

namespace libcache::replay {

struct ChildLimits {
  size_t at_once = 1;
  std::chrono::seconds time{0};  // For each child. 0: no limit.
};

// What a child returned, or how it ended without returning.
using ChildOutput = absl::StatusOr<std::string>;

// Calls `work(i)` in a child for each i below `count`, starting them in order, and `finished` in
// this process as each one ends. An error from `finished` kills the rest and is returned. The
// caller must have no other threads. Children die with their parent, however it dies.
absl::Status RunInChildren(size_t count, const ChildLimits& limits,
                           const std::function<std::string(size_t)>& work,
                           const std::function<absl::Status(size_t, ChildOutput)>& finished);

}  // namespace libcache::replay
