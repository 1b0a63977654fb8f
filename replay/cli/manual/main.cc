// Writes the manual page and the completion scripts into the current folder. It is not installed.
#include <fstream>

#include "replay/cli/manual/documents.h"

namespace libcache::replay {
namespace {

bool WriteDocuments() {
  const std::vector<CommandHelp> commands = DescribeCommands();
  return std::ofstream("cache-replay.1") << ManualPage(commands) << std::flush &&
         std::ofstream("cache-replay.bash") << BashCompletion(commands) << std::flush &&
         std::ofstream("_cache-replay") << ZshCompletion(commands) << std::flush &&
         std::ofstream("cache-replay.fish") << FishCompletion(commands) << std::flush;
}

}  // namespace
}  // namespace libcache::replay

int main() { return libcache::replay::WriteDocuments() ? 0 : 1; }
