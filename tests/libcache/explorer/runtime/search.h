// Ways to choose schedules: all within a bound, one by its switches, or one by a seed.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "tests/libcache/explorer/runtime/schedule.h"

namespace libcache::explorer {

// A departure from the default order: the arguments and the result of one Strategy::Choose.
struct Switch {
  size_t step = 0;
  size_t option = 0;
};

// Such as "12.1,40.2".
std::string FormatSwitches(const std::vector<Switch>& switches);
std::optional<std::vector<Switch>> ParseSwitches(std::string_view text);

Outcome RunWithSwitches(const Program& program, const std::vector<Switch>& switches,
                        bool verbose = false);

// Threads run by random priorities, and now and then the running one drops to the lowest, as in
// PCT (Burckhardt and others, 2010). Under some seeds, timeouts also expire early.
Outcome RunWithSeed(const Program& program, uint64_t seed, bool verbose = false);

struct Bounds {
  // Switches, to any ready thread, away from one that could have gone on.
  int preemptions = 2;
  // Times that a thread blocks or exits, and the next is not the one that became ready last.
  int detours = 0;
  // Skips schedules that differ from another only in the order of steps that commute.
  bool prune = true;
  uint64_t max_schedules = UINT64_MAX;
};

struct Finding {
  uint64_t schedules = 0;
  std::string failure;  // Empty if all passed.
  std::vector<Switch> switches;
};

// Runs every schedule within the bounds, up to the first failure.
Finding Search(const Program& program, const Bounds& bounds);

}  // namespace libcache::explorer
