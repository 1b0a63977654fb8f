// The files that the build generates from the commands' flags.
#pragma once

#include <string>
#include <vector>

#include "replay/cli/help.h"

namespace libcache::replay {

std::string ManualPage(const std::vector<CommandHelp>& commands);
std::string BashCompletion(const std::vector<CommandHelp>& commands);
std::string ZshCompletion(const std::vector<CommandHelp>& commands);
std::string FishCompletion(const std::vector<CommandHelp>& commands);

}  // namespace libcache::replay
