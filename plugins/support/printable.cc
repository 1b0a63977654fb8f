#include "plugins/support/printable.h"

#include <bit>
#include <cstdint>

#include "absl/strings/str_cat.h"

namespace libcache {
namespace {

// The length of the character that `text` starts with, or 0 if it is malformed or not allowed.
size_t CharacterBytes(std::string_view text, bool allow_controls) {
  const auto lead = static_cast<uint8_t>(text[0]);
  if (lead < 0x80) return allow_controls || (lead >= 0x20 && lead != 0x7f) ? 1 : 0;
  const size_t length = std::countl_one(lead);
  if (length < 2 || length > 4 || length > text.size()) return 0;
  uint32_t code = lead & (0x7f >> length);
  for (size_t i = 1; i < length; ++i) {
    if ((text[i] & 0xc0) != 0x80) return 0;
    code = code << 6 | (text[i] & 0x3f);
  }
  constexpr uint32_t kSmallest[] = {0, 0, 0x80, 0x800, 0x10000};
  const bool surrogate = code >= 0xd800 && code < 0xe000;
  if (code < kSmallest[length] || code > 0x10ffff || surrogate) return 0;
  return allow_controls || code >= 0xa0 ? length : 0;
}

std::string EscapeBytes(std::string_view text, bool allow_controls) {
  std::string escaped;
  while (!text.empty()) {
    const size_t length = CharacterBytes(text, allow_controls);
    if (length > 0) {
      escaped += text.substr(0, length);
    } else {
      absl::StrAppend(&escaped, "\\x", absl::Hex(static_cast<uint8_t>(text[0]), absl::kZeroPad2));
    }
    text.remove_prefix(length > 0 ? length : 1);
  }
  return escaped;
}

}  // namespace

std::string ValidUtf8(std::string_view text) { return EscapeBytes(text, true); }

std::string Printable(std::string_view text) { return EscapeBytes(text, false); }

std::string Excerpt(std::string_view text) {
  constexpr size_t kShown = 60;
  return "'" + Printable(text.substr(0, kShown)) + (text.size() > kShown ? "...'" : "'");
}

}  // namespace libcache
