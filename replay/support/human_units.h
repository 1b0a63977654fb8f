// Numbers for people to read.
#pragma once

#include <cstdint>
#include <string>

namespace libcache::replay {

// "7.3 MiB"
std::string HumanBytes(uint64_t bytes);
// "1,234,567"
std::string HumanCount(uint64_t count);

}  // namespace libcache::replay
