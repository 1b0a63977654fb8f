// Text from a trace or a user, made safe to show.
#pragma once

#include <string>
#include <string_view>

namespace libcache {

// Spells each byte that is not part of valid UTF-8 as \xNN, so that different names stay different.
std::string ValidUtf8(std::string_view text);

// The same, and control characters too: for a terminal.
std::string Printable(std::string_view text);

// The printable start of `text` between apostrophes, for a message.
std::string Excerpt(std::string_view text);

}  // namespace libcache
