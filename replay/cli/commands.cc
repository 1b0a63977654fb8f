// The list of subcommands. Each lives in the file of its name.
#include <cstdio>

#include "replay/cli/command.h"

namespace libcache::replay {

std::vector<std::unique_ptr<Command>> AllCommands() {
  std::vector<std::unique_ptr<Command>> commands;
  return commands;
}

void Warn(const std::string& message) {
  std::fprintf(stderr, "cache-replay: warning: %s\n", message.c_str());
}

}  // namespace libcache::replay
