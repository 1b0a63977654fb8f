// cache-replay(1), in the man macros of roff.
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "libcache/version.h"
#include "replay/cli/manual/documents.h"

namespace libcache::replay {
namespace {

constexpr const char* kOpening = R"(.nh
.ad l
.SH SYNOPSIS
.B cache\-replay
.I COMMAND
.RI [ OPTIONS ]
.br
.B cache\-replay \-\-help
|
.B \-\-version
.SH DESCRIPTION
Results go to standard output; progress and warnings go to standard error.
An option shown with
.B A,B
takes a list with commas, and may be repeated.
)";

constexpr const char* kClosing = R"(.SH EXIT STATUS
0 on success, 1 on bad input or failed I/O, 2 on bad usage.
.SH SEE ALSO
The manual, which starts at
.I share/doc/libcache/README.md
under the installation prefix.
)";

// Lines of text that roff neither obeys nor beautifies, so that they can be pasted into a shell.
std::string RoffLines(const std::string& text) {
  return absl::StrCat("\\&",
                      absl::StrReplaceAll(text, {{"\\", "\\e"},
                                                 {"-", "\\-"},
                                                 {"'", "\\(aq"},
                                                 {"~", "\\(ti"},
                                                 {"^", "\\(ha"},
                                                 {"\n", "\n\\&"}}),
                      "\n");
}

std::string CommandSection(const CommandHelp& command) {
  std::string roff = absl::StrCat(
      ".SH\n", RoffLines(absl::StrCat("cache-replay ", command.name, " ", command.arguments)),
      RoffLines(command.summary + "."));
  std::string group;
  for (const FlagHelp& flag : command.flags) {
    if (flag.group != group) absl::StrAppend(&roff, ".SS ", flag.group, "\n");
    group = flag.group;
    absl::StrAppend(&roff, ".TP\n.B ", RoffLines(flag.Synopsis()), RoffLines(flag.text));
  }
  // The examples bring their own indent, and fill a line.
  return absl::StrCat(roff, ".SS Examples\n.in 0\n.EX\n", RoffLines(command.examples), ".EE\n");
}

}  // namespace

std::string ManualPage(const std::vector<CommandHelp>& commands) {
  std::string roff = absl::StrCat(".TH CACHE\\-REPLAY 1 \"\" \"libcache " LIBCACHE_VERSION
                                  "\" \"User Commands\"\n.SH NAME\ncache\\-replay \\- ",
                                  kProgramSummary, "\n", kOpening, ".SH COMMANDS\n");
  for (const CommandHelp& command : commands) {
    absl::StrAppend(&roff, ".TP 14\n.B ", RoffLines(command.name), RoffLines(command.summary));
  }
  for (const CommandHelp& command : commands) roff += CommandSection(command);
  return roff + kClosing;
}

}  // namespace libcache::replay
