// Completion scripts for bash, zsh and fish.
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "replay/cli/manual/documents.h"

namespace libcache::replay {
namespace {

// Bash makes a word of the `=` in `--flag=value`. It needs nothing from bash-completion.
constexpr const char* kBashScript = R"sh(_cache_replay() {
  local word=$2 flag=$3 words= paths= head=
  [[ $flag == = ]] && flag=${COMP_WORDS[COMP_CWORD - 2]}
  [[ $word == -* ]] && flag=-
  ((COMP_CWORD == 1)) && flag=COMMAND
  case "${COMP_WORDS[1]} $flag" in
@CASES@  esac
  [[ $word == *,* ]] && head=${word%,*},
  mapfile -t COMPREPLY < <(compgen -P "$head" -W "$words" -- "${word##*,}")
  [[ -z $paths ]] || compopt -o default 2>/dev/null
  return 0
}
complete -F _cache_replay cache-replay
)sh";

constexpr const char* kZshScript = R"sh(#compdef cache-replay
local -a subcommands=(
@COMMANDS@)
if ((CURRENT == 2)); then
  _describe command subcommands || compadd -- --help --version
  return
fi
shift words
((CURRENT--))
case $words[1] in
@CASES@esac
)sh";

std::string Words(const FlagHelp& flag) { return absl::StrJoin(flag.suggestions, " "); }

// For all three shells, in text without backslashes.
std::string Quoted(const std::string& text) {
  return absl::StrCat("'", absl::StrReplaceAll(text, {{"'", "'\\''"}}), "'");
}

std::string BashCase(const std::string& pattern, const std::string& words, bool paths) {
  return absl::StrFormat("    %s) words='%s' paths=%s ;;\n", pattern, words, paths ? "yes" : "");
}

std::string ZshArgument(const FlagHelp& flag, const std::string& name) {
  std::string action = absl::StrCat("(", Words(flag), ")");
  if (flag.may_be_path) {
    action = absl::StrCat("{_sequence compadd - ", Words(flag), " || _files}");
  }
  if (flag.positional()) return absl::StrCat("*:", name, ":", action);
  const std::string text = absl::StrReplaceAll(flag.text, {{"[", "\\["}, {"]", "\\]"}});
  if (flag.value.empty()) return absl::StrCat(name, "[", text, "]");
  return absl::StrCat("*", name, "=[", text, "]:", flag.value, ":", action);
}

}  // namespace

std::string BashCompletion(const std::vector<CommandHelp>& commands) {
  std::string names = "--help --version";
  std::string cases;
  for (const CommandHelp& command : commands) {
    absl::StrAppend(&names, " ", command.name);
    std::vector<std::string> options;
    for (const FlagHelp& flag : command.flags) {
      if (flag.positional()) continue;
      options.push_back(flag.names.back());
      if (flag.value.empty()) continue;
      for (const std::string& name : flag.names) {
        cases += BashCase(Quoted(command.name + " " + name), Words(flag), flag.may_be_path);
      }
    }
    cases += BashCase(Quoted(command.name + " -"), absl::StrJoin(options, " "), false);
    if (const FlagHelp& first = command.flags[0]; first.positional()) {
      cases += BashCase(Quoted(command.name + " ") + "*", Words(first), first.may_be_path);
    }
  }
  return absl::StrReplaceAll(kBashScript,
                             {{"@CASES@", BashCase("*' COMMAND'", names, false) + cases}});
}

std::string ZshCompletion(const std::vector<CommandHelp>& commands) {
  std::string names;
  std::string cases;
  for (const CommandHelp& command : commands) {
    absl::StrAppend(&names, "  ", Quoted(command.name + ":" + command.summary), "\n");
    absl::StrAppend(&cases, "  ", command.name, ") _arguments");
    for (const FlagHelp& flag : command.flags) {
      for (const std::string& name : flag.names) {
        absl::StrAppend(&cases, " \\\n    ", Quoted(ZshArgument(flag, name)));
      }
    }
    cases += " ;;\n";
  }
  return absl::StrReplaceAll(kZshScript, {{"@COMMANDS@", names}, {"@CASES@", cases}});
}

std::string FishCompletion(const std::vector<CommandHelp>& commands) {
  constexpr const char* kFirstWord = "complete -c cache-replay -n __fish_use_subcommand -f ";
  std::string script = absl::StrCat(kFirstWord, "-l help -l version\n");
  for (const CommandHelp& command : commands) {
    absl::StrAppend(&script, kFirstWord, "-a ", command.name, " -d ", Quoted(command.summary),
                    "\n");
    for (const FlagHelp& flag : command.flags) {
      absl::StrAppend(&script, "complete -c cache-replay -n '__fish_seen_subcommand_from ",
                      command.name, "' -a '", Words(flag), "'", flag.may_be_path ? "" : " -f");
      if (!flag.positional()) {
        absl::StrAppend(&script, " -l ", flag.names.back().substr(2),
                        flag.value.empty() ? "" : " -r", " -d ", Quoted(flag.text));
      }
      script += "\n";
    }
  }
  return script;
}

}  // namespace libcache::replay
