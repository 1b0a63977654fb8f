// What a subcommand of cache-replay is. Only main.cc sees the argument parser, whose header costs
// more compile time than any command.
#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/status.h"

namespace libcache::replay {

// Binds flags to variables, whose initial values are shown as the defaults. A name without dashes
// is a required positional argument.
class Flags {
 public:
  virtual void Switch(const std::string& name, bool& value, const std::string& help) = 0;
  virtual void Text(const std::string& name, std::string& value, const std::string& help) = 0;
  virtual void Choice(const std::string& name, std::string& value,
                      const std::vector<std::string>& choices, const std::string& help) = 0;
  // A flag takes comma-separated items and may repeat. A positional takes whole arguments.
  virtual void List(const std::string& name, std::vector<std::string>& values,
                    const std::string& help) = 0;
  // An initial value outside [low, high] means "not given".
  virtual void Integer(const std::string& name, uint64_t& value, uint64_t low, uint64_t high,
                       const std::string& help) = 0;
  virtual void Real(const std::string& name, double& value, double low, double high,
                    const std::string& help) = 0;
  // Later flags are listed under this heading.
  virtual void Group(const std::string& heading) = 0;
  // Shown at the end of --help.
  virtual void Examples(const std::string& text) = 0;

 protected:
  ~Flags() = default;
};

class Command {
 public:
  virtual ~Command() = default;

  virtual const char* name() const = 0;
  virtual const char* summary() const = 0;
  virtual void Declare(Flags& flags) = 0;
  // Checks the flags' values before any work. An error is bad usage: exit code 2.
  virtual absl::Status Prepare() { return absl::OkStatus(); }
  // An error is bad input or failed I/O: exit code 1.
  virtual absl::Status Run() = 0;
};

// In the order of --help.
std::vector<std::unique_ptr<Command>> AllCommands();

// Prints on standard error: wrapped for a terminal, and unbroken for a log or a script.
void Tell(const std::string& message);
void Warn(const std::string& message);

}  // namespace libcache::replay
