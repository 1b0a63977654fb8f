// What the commands say of themselves: the one source of --help, the manual page and completion.
#pragma once

#include <ostream>
#include <string>
#include <vector>

namespace libcache::replay {

inline constexpr const char* kProgramSummary =
    "Replay block I/O traces through libcache and compare hit rates with the optimum";

struct FlagHelp {
  std::vector<std::string> names;  // The long one last.
  std::string value;               // A placeholder, or the choices. Empty for a switch.
  std::string text;                // With the default.
  std::string group;
  std::vector<std::string> suggestions;  // Values that a shell can offer.
  bool may_be_path = false;

  bool positional() const { return names[0][0] != '-'; }
  // As in "-o, --out TEXT".
  std::string Synopsis() const;
};

struct CommandHelp {
  std::string name;
  std::string summary;
  std::string arguments;        // As in "[OPTIONS] TRACE...".
  std::vector<FlagHelp> flags;  // The positional one first.
  std::string examples;
};

std::vector<CommandHelp> DescribeCommands();

// Of that command, or of the program if there is no such command.
void PrintHelp(const std::string& command, std::ostream& out);

}  // namespace libcache::replay
