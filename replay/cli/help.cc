#include "replay/cli/help.h"

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "plugins/host/policy_name.h"
#include "replay/cli/command.h"
#include "replay/report/table/columns.h"
#include "replay/trace/reader.h"

namespace libcache::replay {
namespace {

class DescribingFlags final : public Flags {
 public:
  explicit DescribingFlags(CommandHelp& command) : command_(command) {}

  void Switch(const std::string& name, bool& /*value*/, const std::string& help) override {
    Add(name, "", help, "");
  }
  void Text(const std::string& name, std::string& value, const std::string& help) override {
    SuggestText(Add(name, "TEXT", help, value));
  }
  void Choice(const std::string& name, std::string& value, const std::vector<std::string>& choices,
              const std::string& help) override {
    Add(name, absl::StrJoin(choices, "|"), help, value).suggestions = choices;
  }
  void List(const std::string& name, std::vector<std::string>& values,
            const std::string& help) override {
    FlagHelp& flag = Add(name, "A,B", help, absl::StrJoin(values, ","));
    SuggestText(flag);
    if (flag.positional()) command_.arguments += "...";
  }
  void Integer(const std::string& name, uint64_t& value, uint64_t low, uint64_t high,
               const std::string& help) override {
    Add(name, "N", help, value >= low && value <= high ? absl::StrCat(value) : "");
  }
  void Real(const std::string& name, double& value, double low, double high,
            const std::string& help) override {
    Add(name, "X", help, value >= low && value <= high ? absl::StrCat(value) : "");
  }
  void Group(const std::string& heading) override { group_ = heading; }
  void Examples(const std::string& text) override { command_.examples = text; }

 private:
  FlagHelp& Add(const std::string& name, const std::string& value, const std::string& help,
                const std::string& initial) {
    FlagHelp flag = {absl::StrSplit(name, ','), value, help, group_};
    if (!initial.empty() && !absl::StrContains(help, "(default: ")) {
      absl::StrAppend(&flag.text, " (default: ", initial, ")");
    }
    if (!flag.positional()) return command_.flags.emplace_back(std::move(flag));
    flag.group = "Arguments";
    absl::StrAppend(&command_.arguments, " ", name);
    return *command_.flags.insert(command_.flags.begin(), std::move(flag));
  }

  static void SuggestText(FlagHelp& flag) {
    const std::string& name = flag.names.back();
    if (name == "--policy" || name == "POLICY") flag.suggestions = BuiltinPolicyNames();
    if (name == "--format") flag.suggestions = TraceFormatNames();
    flag.may_be_path = name != "--format";
  }

  CommandHelp& command_;
  std::string group_ = "Options";
};

void PrintCommandHelp(const CommandHelp& command, std::ostream& out) {
  PrintWrapped(absl::StrCat(command.summary, "\n\nUsage: cache-replay ", command.name, " ",
                            command.arguments),
               out);
  TextTable table;
  std::string group;
  for (const FlagHelp& flag : command.flags) {
    if (flag.group != group) table.rows.insert(table.rows.end(), {{}, {flag.group + ":"}});
    group = flag.group;
    table.rows.push_back({"  " + flag.Synopsis(), flag.text});
  }
  PrintColumns(table, out);
  out << "\nExamples:\n" << command.examples << "\n";
}

}  // namespace

std::string FlagHelp::Synopsis() const {
  if (positional()) return may_be_path ? names[0] : value;
  return absl::StrCat(absl::StrJoin(names, ", "), value.empty() ? "" : " ", value);
}

std::vector<CommandHelp> DescribeCommands() {
  std::vector<CommandHelp> described;
  for (const auto& command : AllCommands()) {
    described.push_back({command->name(), command->summary(), "[OPTIONS]"});
    DescribingFlags flags(described.back());
    bool unused = false;
    flags.Switch("-h,--help", unused, "Print this command's options and examples");
    command->Declare(flags);
  }
  return described;
}

void PrintHelp(const std::string& command, std::ostream& out) {
  TextTable table;
  for (const CommandHelp& described : DescribeCommands()) {
    if (described.name == command) return PrintCommandHelp(described, out);
    table.rows.push_back({"  " + described.name, described.summary});
  }
  out << kProgramSummary << "\n\nUsage: cache-replay COMMAND [OPTIONS]\n"
      << "       cache-replay --help | --version\n\nCommands:\n";
  PrintColumns(table, out);
  out << "\nRun 'cache-replay COMMAND --help' for a command's options and examples.\n";
}

}  // namespace libcache::replay
