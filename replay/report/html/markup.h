// Text on its way into HTML or SVG.
#pragma once

#include <string>
#include <string_view>

namespace libcache::replay {

// Stays text in an element and in a quoted attribute. All that a user named goes through this.
std::string HtmlText(std::string_view text);

// At most `length` characters of UTF-8, with an ellipsis for what is cut from the middle: paths
// and policies with parameters differ at their ends.
std::string Abridged(std::string_view text, size_t length);

}  // namespace libcache::replay
