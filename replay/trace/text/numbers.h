// Numbers in text, without locale or allocation.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include "replay/trace/bytes/load.h"

namespace libcache::replay {

inline bool IsDigit(char c) { return c >= '0' && c <= '9'; }

// No number of this many digits overflows 64 bits.
inline constexpr size_t kSafeDigits = 19;

// Reads 1 to kSafeDigits digits, and nothing else.
inline bool ParseDigits(std::string_view text, uint64_t& value) {
  if (text.empty() || text.size() > kSafeDigits) return false;
  uint64_t sum = 0;
  for (const char c : text) {
    if (!IsDigit(c)) return false;
    sum = sum * 10 + (c - '0');
  }
  value = sum;
  return true;
}

// The value of the 1 to 8 digits at `text`, where 8 bytes can be read. Sets bits in `faults` if
// they are not digits.
[[gnu::always_inline]] inline uint64_t UpToEightDigits(const char* text, size_t count,
                                                       uint64_t& faults) {
  uint64_t digits = (LoadInteger<uint64_t>(text) ^ 0x3030303030303030) << (8 * (8 - count));
  // A byte is below 10 if neither it nor its sum with 0x76 has the top bit set.
  faults |= (digits | (digits + 0x7676767676767676)) & 0x8080808080808080;
  digits = (digits * 10 + (digits >> 8)) & 0x00ff00ff00ff00ff;
  digits = (digits * 100 + (digits >> 16)) & 0x0000ffff0000ffff;
  return static_cast<uint32_t>(digits * 10'000 + (digits >> 32));
}

// ParseDigits for text that 7 readable bytes follow. A loop over digits would end at a place that
// the processor cannot predict, which costs more than all of the arithmetic.
[[gnu::always_inline]] inline bool ParsePaddedDigits(std::string_view text, uint64_t& value) {
  if (text.empty() || text.size() > kSafeDigits) return false;
  uint64_t faults = 0;
  const size_t head = (text.size() - 1) % 8 + 1;
  value = UpToEightDigits(text.data(), head, faults);
  for (size_t at = head; at < text.size(); at += 8) {
    value = value * 100'000'000 + UpToEightDigits(text.data() + at, 8, faults);
  }
  return faults == 0;
}

// Also reads "+7", "4096.0", "4.096E+3" and "1,048,576". Returns null, or why the text is not a
// whole number.
const char* ParseWholeNumber(std::string_view text, uint64_t& value);

// Reads a signed decimal that counts `unit_ns` as nanoseconds modulo 2^64, in which differences
// come out right. The decimal mark is a point or a comma. Returns null, or what is wrong.
const char* ParseTime(std::string_view text, uint64_t unit_ns, uint64_t& ns);

std::optional<uint64_t> ParseHex(std::string_view text);

// Whether the text is a number or a damaged one, as opposed to a word, a phrase or a date.
bool LooksNumeric(std::string_view text);

}  // namespace libcache::replay
