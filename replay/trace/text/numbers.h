// Numbers in text, without locale or allocation.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include "replay/trace/bytes/load.h"

namespace libcache::replay {

inline bool IsDigit(char c) { return c >= '0' && c <= '9'; }

// Reads 1 to 19 digits, which cannot overflow, and nothing else.
inline bool ParseDigits(std::string_view text, uint64_t& value) {
  if (text.empty() || text.size() > 19) return false;
  uint64_t sum = 0;
  for (; text.size() >= 8; text.remove_prefix(8)) {
    // Eight at once: a byte is a digit if neither it nor its sum with 0x76 has the top bit set.
    uint64_t digits = LoadInteger<uint64_t>(text.data()) ^ 0x3030303030303030;
    if (((digits | (digits + 0x7676767676767676)) & 0x8080808080808080) != 0) return false;
    digits = (digits * 10 + (digits >> 8)) & 0x00ff00ff00ff00ff;
    digits = (digits * 100 + (digits >> 16)) & 0x0000ffff0000ffff;
    sum = sum * 100'000'000 + static_cast<uint32_t>(digits * 10'000 + (digits >> 32));
  }
  for (const char c : text) {
    if (!IsDigit(c)) return false;
    sum = sum * 10 + (c - '0');
  }
  value = sum;
  return true;
}

// Also reads "+7", "4096.0" and "1,048,576". Returns null, or why the text is not a whole number.
const char* ParseWholeNumber(std::string_view text, uint64_t& value);

// Reads a signed decimal that counts `unit_ns` as nanoseconds modulo 2^64, in which differences
// come out right. The decimal mark is a point or a comma. Returns null, or what is wrong.
const char* ParseTime(std::string_view text, uint64_t unit_ns, uint64_t& ns);

std::optional<uint64_t> ParseHex(std::string_view text);

// Whether the text is a number or a damaged one, as opposed to a word, a phrase or a date.
bool LooksNumeric(std::string_view text);

}  // namespace libcache::replay
