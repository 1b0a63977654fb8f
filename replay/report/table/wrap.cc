#include "replay/report/table/wrap.h"

#include <algorithm>
#include <clocale>
#include <cwchar>

#include "absl/strings/str_split.h"
#include "plugins/support/printable.h"

namespace libcache::replay {
namespace {

// Removes the first character of valid UTF-8, and returns its width. The user's locale plays no
// part. A character that the C library does not know counts as wide, which cannot overfill a line.
size_t TakeCharacter(std::string_view& text) {
  size_t bytes = 1;
  while (bytes < text.size() && (text[bytes] & 0xc0) == 0x80) ++bytes;
  int width = 1;
  if (bytes > 1) {
    static const locale_t kUtf8 = newlocale(LC_CTYPE_MASK, "C.UTF-8", nullptr);
    const locale_t previous = uselocale(kUtf8);
    wchar_t character = 0;
    std::mbstate_t state{};
    width = std::mbrtowc(&character, text.data(), bytes, &state) == bytes ? wcwidth(character) : -1;
    uselocale(previous);
  }
  text.remove_prefix(bytes);
  return width < 0 ? 2 : width;
}

std::string_view Unindented(std::string_view text) {
  return text.substr(std::min(text.find_first_not_of(' '), text.size()));
}

// The bytes of `text` that go on its first line: at least one character.
size_t FirstLineBytes(std::string_view text, size_t width) {
  std::string_view rest = text;
  size_t fits = 0;
  for (size_t used = 0; !rest.empty(); fits = text.size() - rest.size()) {
    used += TakeCharacter(rest);
    if (used <= width || fits == 0) continue;
    if (const size_t space = text.rfind(' ', fits); space != text.npos) return space;
    const size_t punctuation = text.find_last_of("/:,", fits - 1);
    return punctuation != text.npos && punctuation > fits / 2 ? punctuation + 1 : fits;
  }
  return fits;
}

}  // namespace

size_t ShownWidth(std::string_view text) {
  const std::string shown = Printable(text);
  size_t width = 0;
  for (std::string_view rest = shown; !rest.empty();) width += TakeCharacter(rest);
  return width;
}

std::vector<std::string> Wrap(std::string_view text, size_t width) {
  const std::string shown = Printable(text);
  std::string_view rest = Unindented(shown);
  const size_t indent = std::min(shown.size() - rest.size(), width / 2);
  std::vector<std::string> lines;
  do {
    const size_t bytes = FirstLineBytes(rest, width - indent);
    lines.push_back(std::string(indent, ' ').append(rest.substr(0, bytes)));
    rest = Unindented(rest.substr(bytes));
  } while (!rest.empty());
  return lines;
}

void PrintWrapped(const std::string& text, std::ostream& out) {
  for (const absl::string_view paragraph : absl::StrSplit(text, '\n')) {
    for (const std::string& line : Wrap(std::string(paragraph), kLineColumns)) out << line << "\n";
  }
}

}  // namespace libcache::replay
