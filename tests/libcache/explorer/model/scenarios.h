// The programs that the explorer runs on the cache.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "tests/libcache/explorer/runtime/schedule.h"

namespace libcache::explorer {

struct Pair {
  std::string name;  // "STATE:FIRST_CALL:SECOND_CALL"
  Program program;
};

// Two threads with a call each on a healthy disk: every ordered pair, in every state of the pages.
std::vector<Pair> AllPairs();

// Three threads with several calls each. The seed picks them, the settings and the disk's faults.
Program Sample(uint64_t seed);

}  // namespace libcache::explorer
