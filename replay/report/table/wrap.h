// Measuring and breaking text for a terminal.
#pragma once

#include <ostream>
#include <string>
#include <string_view>
#include <vector>

namespace libcache::replay {

// Fixed, so that output is the same in every window and every file.
inline constexpr size_t kLineColumns = 80;

// The columns that Printable(text) takes: two for a wide character, none for a combining one.
size_t ShownWidth(std::string_view text);

// Printable(text) as one or more lines of at most `width` columns, each indented as the text is.
// They break at a space, or else after punctuation in a path or a policy, or else anywhere.
std::vector<std::string> Wrap(std::string_view text, size_t width);

// Wraps each line of `text`, and ends the last.
void PrintWrapped(const std::string& text, std::ostream& out);

}  // namespace libcache::replay
