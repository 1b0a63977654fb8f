// Parses the command line, runs one command, and turns its status into the exit code.
#include <CLI/CLI.hpp>
#include <cstdio>
#include <iostream>
#include <new>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "replay/cli/command.h"

namespace libcache::replay {
namespace {

constexpr int kExitFailure = 1;
constexpr int kExitUsage = 2;

class ParserFlags final : public Flags {
 public:
  explicit ParserFlags(CLI::App& app) : app_(app) {}

  void Switch(const std::string& name, bool& value, const std::string& help) override {
    app_.add_flag(name, value, help)->group(group_);
  }

  void Text(const std::string& name, std::string& value, const std::string& help) override {
    Place(app_.add_option(name, value, help))->capture_default_str();
  }

  void Choice(const std::string& name, std::string& value, const std::vector<std::string>& choices,
              const std::string& help) override {
    Place(app_.add_option(name, value, help))->check(CLI::IsMember(choices))->capture_default_str();
  }

  void List(const std::string& name, std::vector<std::string>& values,
            const std::string& help) override {
    CLI::Option* option = Place(app_.add_option(name, values, help));
    if (option->nonpositional()) option->delimiter(',')->allow_extra_args(false);
    if (!values.empty()) option->default_str(CLI::detail::join(values));
  }

  void Integer(const std::string& name, uint64_t& value, uint64_t low, uint64_t high,
               const std::string& help) override {
    Number(name, value, low, high, help, "a whole number", [](const std::string& text, auto* out) {
      return absl::SimpleAtoi(text, out);
    })->type_name("N");
  }

  void Real(const std::string& name, double& value, double low, double high,
            const std::string& help) override {
    Number(name, value, low, high, help, "a number", [](const std::string& text, auto* out) {
      return absl::SimpleAtod(text, out);
    })->type_name("X");
  }

  void Group(const std::string& heading) override { group_ = heading; }
  void Examples(const std::string& text) override { app_.footer("Examples:\n" + text); }

 private:
  CLI::Option* Place(CLI::Option* option) {
    return option->nonpositional() ? option->group(group_) : option->required();
  }

  // CLI11's own conversion wraps negative numbers around and reads 010 as octal.
  template <typename T, typename Parse>
  CLI::Option* Number(const std::string& name, T& value, T low, T high, const std::string& help,
                      const char* kind, Parse parse) {
    const auto store = [=, &value](const std::string& text) {
      if (parse(text, &value) && value >= low && value <= high) return;
      throw CLI::ValidationError(
          name, absl::StrCat("'", text, "' is not ", kind, " from ", low, " to ", high));
    };
    CLI::Option* option = Place(app_.add_option_function<std::string>(name, store, help));
    if (value >= low && value <= high) option->default_str(absl::StrCat(value));
    return option;
  }

  CLI::App& app_;
  std::string group_ = "Options";
};

int Fail(const absl::Status& status, int exit_code) {
  std::cout.flush();
  std::cerr << "cache-replay: " << status.message() << "\n";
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
  CLI::App app("Replays block I/O traces through libcache and compares hit rates with the optimum.",
               "cache-replay");
  app.set_version_flag("--version", "cache-replay " LIBCACHE_VERSION);
  app.footer("Run 'cache-replay COMMAND --help' for a command's options and examples.");
  app.require_subcommand(0, 1);
  const auto commands = AllCommands();
  for (const auto& command : commands) {
    ParserFlags flags(*app.add_subcommand(command->name(), command->summary())->footer(""));
    command->Declare(flags);
  }
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : kExitUsage;
  }
  for (const auto& command : commands) {
    if (app.got_subcommand(command->name())) return Execute(*command);
  }
  std::cerr << app.help();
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
    std::fprintf(stderr, "cache-replay: %s\n", error.what());
  }
  return libcache::replay::kExitFailure;
}
