// Parses the command line, runs one command, and turns its status into the exit code.
#include <CLI/CLI.hpp>
#include <cstdio>
#include <iostream>
#include <new>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "libcache/version.h"
#include "replay/cli/command.h"
#include "replay/cli/help.h"

namespace libcache::replay {
namespace {

constexpr int kExitFailure = 1;
constexpr int kExitUsage = 2;

class ParserFlags final : public Flags {
 public:
  explicit ParserFlags(CLI::App& app) : app_(app) {}

  void Switch(const std::string& name, bool& value, const std::string& /*help*/) override {
    app_.add_flag(name, value);
  }

  void Text(const std::string& name, std::string& value, const std::string& /*help*/) override {
    RequireIfPositional(app_.add_option(name, value));
  }

  void Choice(const std::string& name, std::string& value, const std::vector<std::string>& choices,
              const std::string& /*help*/) override {
    RequireIfPositional(app_.add_option(name, value))->check(CLI::IsMember(choices));
  }

  void List(const std::string& name, std::vector<std::string>& values,
            const std::string& /*help*/) override {
    CLI::Option* option = RequireIfPositional(app_.add_option(name, values));
    if (option->nonpositional()) option->delimiter(',')->allow_extra_args(false);
  }

  void Integer(const std::string& name, uint64_t& value, uint64_t low, uint64_t high,
               const std::string& /*help*/) override {
    Number(name, value, low, high, "a whole number",
           [](const std::string& text, auto* out) { return absl::SimpleAtoi(text, out); });
  }

  void Real(const std::string& name, double& value, double low, double high,
            const std::string& /*help*/) override {
    Number(name, value, low, high, "a number",
           [](const std::string& text, auto* out) { return absl::SimpleAtod(text, out); });
  }

  void Group(const std::string& /*heading*/) override {}
  void Examples(const std::string& /*text*/) override {}

 private:
  static CLI::Option* RequireIfPositional(CLI::Option* option) {
    return option->required(!option->nonpositional());
  }

  // CLI11's own conversion wraps negative numbers around and reads 010 as octal.
  template <typename T, typename Parse>
  void Number(const std::string& name, T& value, T low, T high, const char* kind, Parse parse) {
    const auto store = [=, &value](const std::string& text) {
      if (parse(text, &value) && value >= low && value <= high) return;
      throw CLI::ValidationError(
          name, absl::StrCat("'", text, "' is not ", kind, " from ", low, " to ", high));
    };
    RequireIfPositional(app_.add_option_function<std::string>(name, store));
  }

  CLI::App& app_;
};

int Fail(const absl::Status& status, int exit_code) {
  std::cout.flush();
  Tell(std::string(status.message()));
  return exit_code;
}

int Execute(Command& command) {
  if (const absl::Status status = command.Prepare(); !status.ok()) return Fail(status, kExitUsage);
  if (const absl::Status status = command.Run(); !status.ok()) return Fail(status, kExitFailure);
  if (!std::cout.flush() || std::fflush(stdout) != 0 || std::ferror(stdout) != 0) {
    return Fail(absl::DataLossError("cannot write to standard output"), kExitFailure);
  }
  return 0;
}

int Main(int argc, char** argv) {
  CLI::App app("", "cache-replay");
  app.set_version_flag("--version", "cache-replay " LIBCACHE_VERSION);
  app.require_subcommand(0, 1);
  const auto commands = AllCommands();
  for (const auto& command : commands) {
    ParserFlags flags(*app.add_subcommand(command->name()));
    command->Declare(flags);
  }
  try {
    app.parse(argc, argv);
  } catch (const CLI::CallForHelp&) {
    PrintHelp(app.get_subcommands().empty() ? "" : app.get_subcommands()[0]->get_name(), std::cout);
    return 0;
  } catch (const CLI::ParseError& error) {
    if (error.get_exit_code() == 0) return app.exit(error);
    Tell(absl::StrCat(error.what(), "\nRun with --help for more information."));
    return kExitUsage;
  }
  for (const auto& command : commands) {
    if (app.got_subcommand(command->name())) return Execute(*command);
  }
  PrintHelp("", std::cerr);
  return kExitUsage;
}

}  // namespace
}  // namespace libcache::replay

int main(int argc, char** argv) {
  try {
    return libcache::replay::Main(argc, argv);
  } catch (const std::bad_alloc&) {
    std::fputs("cache-replay: out of memory\n", stderr);
  } catch (const std::exception& error) {
    libcache::replay::Tell(error.what());
  }
  return libcache::replay::kExitFailure;
}
