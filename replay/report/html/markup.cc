#include "replay/report/html/markup.h"

#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "plugins/support/printable.h"

namespace libcache::replay {

std::string HtmlText(std::string_view text) {
  std::string html;
  for (const char c : ValidUtf8(text)) {
    if (std::string_view("&<>\"'").find(c) != std::string_view::npos) {
      absl::StrAppend(&html, "&#", static_cast<int>(c), ";");
    } else {
      html += absl::ascii_iscntrl(c) ? ' ' : c;
    }
  }
  return html;
}

std::string Abridged(std::string_view text, size_t length) {
  std::vector<size_t> starts;
  for (size_t i = 0; i < text.size(); ++i) {
    if ((text[i] & 0xc0) != 0x80) starts.push_back(i);
  }
  if (starts.size() <= length) return std::string(text);
  const size_t head = (length - 1) / 2;
  const size_t tail = length - 1 - head;
  return std::string(text.substr(0, starts[head])) + "…" +
         std::string(text.substr(starts[starts.size() - tail]));
}

}  // namespace libcache::replay
