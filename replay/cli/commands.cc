// The list of subcommands. Each lives in the file of its name.
#include <unistd.h>

#include <iostream>

#include "replay/cli/command.h"
#include "replay/report/table/wrap.h"

namespace libcache::replay {

std::unique_ptr<Command> MakeAdversaryCommand();
std::unique_ptr<Command> MakeCheckPolicyCommand();
std::unique_ptr<Command> MakeConvertCommand();
std::unique_ptr<Command> MakeCurveCommand();
std::unique_ptr<Command> MakeGenerateCommand();
std::unique_ptr<Command> MakeInfoCommand();
std::unique_ptr<Command> MakePlanCommand();
std::unique_ptr<Command> MakePoliciesCommand();
std::unique_ptr<Command> MakeRunCommand();
std::unique_ptr<Command> MakeSimCommand();
std::unique_ptr<Command> MakeSweepCommand();

std::vector<std::unique_ptr<Command>> AllCommands() {
  std::vector<std::unique_ptr<Command>> commands;
  commands.push_back(MakeRunCommand());
  commands.push_back(MakeSimCommand());
  commands.push_back(MakeCurveCommand());
  commands.push_back(MakePlanCommand());
  commands.push_back(MakeSweepCommand());
  commands.push_back(MakePoliciesCommand());
  commands.push_back(MakeCheckPolicyCommand());
  commands.push_back(MakeAdversaryCommand());
  commands.push_back(MakeInfoCommand());
  commands.push_back(MakeConvertCommand());
  commands.push_back(MakeGenerateCommand());
  return commands;
}

void Tell(const std::string& message) {
  const std::string text = "cache-replay: " + message;
  if (isatty(STDERR_FILENO) != 0) return PrintWrapped(text, std::cerr);
  std::cerr << text + "\n";
}

void Warn(const std::string& message) { Tell("warning: " + message); }

}  // namespace libcache::replay
