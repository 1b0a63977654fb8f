#pragma once

#include <chrono>

namespace libcache::internal {

using Time = std::chrono::steady_clock::time_point;
using Duration = std::chrono::steady_clock::duration;

inline constexpr Time kNever = Time::max();

inline Time Now() { return std::chrono::steady_clock::now(); }

}  // namespace libcache::internal
