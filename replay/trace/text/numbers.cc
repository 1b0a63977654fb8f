#include "replay/trace/text/numbers.h"

#include <algorithm>
#include <charconv>
#include <string>

namespace libcache::replay {
namespace {

constexpr const char* kNotANumber = "is not a number";
constexpr const char* kTooLarge = "is too large: it overflows 64 bits";

bool AllDigits(std::string_view text) { return std::all_of(text.begin(), text.end(), IsDigit); }

// Writes "1.5E+3" as "1500". Returns whether zeros had to stand in for digits that were not given.
bool ExpandExponent(std::string& text) {
  constexpr uint64_t kLargestExponent = 400;
  const size_t mark = text.find_first_of("eE");
  if (mark == std::string::npos || mark == 0) return false;
  std::string_view power = std::string_view(text).substr(mark + 1);
  const bool down = power.starts_with('-');
  if (down || power.starts_with('+')) power.remove_prefix(1);
  std::string digits = text.substr(0, mark);
  size_t point = std::min(digits.find_first_of(".,"), digits.size());
  digits.erase(point, 1);
  uint64_t shift = 0;
  if (!ParseDigits(power, shift) || shift > kLargestExponent || point == 0 || !AllDigits(digits))
    return false;
  if (down) digits.insert(0, shift, '0');
  if (!down) point += shift;
  const bool padded = point > digits.size();
  digits.resize(std::max(point, digits.size()), '0');
  text = digits.substr(0, point);
  if (point < digits.size()) text.append(".").append(digits, point);
  return padded;
}

// Removes `separator` if it stands before each group of three digits, and only there.
bool RemoveGrouping(std::string& text, std::string_view separator) {
  const size_t first = text.find(separator);
  if (first == 0 || first > 3 || text[0] == '0') return false;
  std::string digits = text.substr(0, first);
  std::string_view rest = std::string_view(text).substr(first);
  while (rest.starts_with(separator) && rest.size() >= separator.size() + 3) {
    digits += rest.substr(separator.size(), 3);
    rest.remove_prefix(separator.size() + 3);
  }
  if (digits.size() == first || !AllDigits(digits) ||
      (!rest.empty() && rest[0] != '.' && rest[0] != ','))
    return false;
  text = digits.append(rest);
  return true;
}

void RemoveAnyGrouping(std::string& text, bool comma_groups) {
  for (const char* separator : {" ", "'", "\u00a0", "\u202f", "\u2019"}) {
    if (RemoveGrouping(text, separator)) return;
  }
  if (comma_groups) RemoveGrouping(text, ",");
}

const char* ParsePlainTime(std::string_view text, uint64_t unit_ns, uint64_t& ns) {
  size_t mark = 0;
  while (mark < text.size() && IsDigit(text[mark])) ++mark;
  uint64_t whole = 0;
  if (!ParseDigits(text.substr(0, mark), whole)) return mark > 0 ? kTooLarge : kNotANumber;
  uint64_t billionths = 0;
  if (mark < text.size()) {
    constexpr uint64_t kScale[] = {0,     100000000, 10000000, 1000000, 100000,
                                   10000, 1000,      100,      10,      1};
    const std::string_view fraction = text.substr(mark + 1, 9);
    if ((text[mark] != '.' && text[mark] != ',') || !ParseDigits(fraction, billionths) ||
        !AllDigits(text.substr(mark + 1 + fraction.size()))) {
      return kNotANumber;
    }
    billionths *= kScale[fraction.size()];
  }
  constexpr uint64_t kBillion = 1'000'000'000;
  const uint64_t part =
      billionths * (unit_ns / kBillion) + billionths * (unit_ns % kBillion) / kBillion;
  const bool overflow =
      __builtin_mul_overflow(whole, unit_ns, &ns) || __builtin_add_overflow(ns, part, &ns);
  return overflow ? kTooLarge : nullptr;
}

const char* ParseUnusualTime(std::string text, uint64_t unit_ns, uint64_t& ns) {
  const bool comma_groups =
      text.find('.') != std::string::npos || std::count(text.begin(), text.end(), ',') > 1;
  RemoveAnyGrouping(text, comma_groups);
  ExpandExponent(text);
  return ParsePlainTime(text, unit_ns, ns);
}

}  // namespace

const char* ParseWholeNumber(std::string_view text, uint64_t& value) {
  if (text.empty()) return "is empty";
  if (text.starts_with('-') && LooksNumeric(text)) return "is negative";
  std::string plain(text.substr(text.starts_with('+') ? 1 : 0));
  RemoveAnyGrouping(plain, true);
  const bool had_exponent = plain.find_first_of("eE") != std::string::npos;
  if (ExpandExponent(plain)) {
    return "is in scientific notation: a spreadsheet has rounded its digits away, so use the "
           "original file";
  }
  // "512.000" is 512 in one country and 512000 in another.
  if (std::string copy = plain; !had_exponent && RemoveGrouping(copy, ".")) {
    return "has a point that may group digits or start decimals: save it with digits alone";
  }
  const char* const last = plain.data() + plain.size();
  const auto [end, error] = std::from_chars(plain.data(), last, value);
  if (error != std::errc())
    return error == std::errc::result_out_of_range ? kTooLarge : kNotANumber;
  if (end == last) return nullptr;
  const std::string_view decimals(end + 1, last);
  if ((*end != '.' && *end != ',') || !AllDigits(decimals)) return kNotANumber;
  return decimals.find_first_not_of('0') == std::string_view::npos ? nullptr
                                                                   : "is not a whole number";
}

const char* ParseTime(std::string_view text, uint64_t unit_ns, uint64_t& ns) {
  if (text.empty()) return "is empty";
  const bool negative = text.front() == '-';
  if (negative || text.front() == '+') text.remove_prefix(1);
  const char* problem = ParsePlainTime(text, unit_ns, ns);
  if (problem != nullptr) problem = ParseUnusualTime(std::string(text), unit_ns, ns);
  if (negative) ns = 0 - ns;
  return problem;
}

std::optional<uint64_t> ParseHex(std::string_view text) {
  if (text.starts_with("0x") || text.starts_with("0X")) text.remove_prefix(2);
  uint64_t value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value, 16);
  if (error != std::errc() || end != text.data() + text.size()) return std::nullopt;
  return value;
}

bool LooksNumeric(std::string_view text) {
  if (text.starts_with('-') || text.starts_with('+')) text.remove_prefix(1);
  if (text.empty() || !IsDigit(text.front())) return false;
  const auto date_marks = std::count_if(text.begin(), text.end(),
                                        [](char c) { return c == '-' || c == '/' || c == ':'; });
  const bool phrase = text.find(' ') != std::string_view::npos && !IsDigit(text.back());
  return date_marks < 2 && !phrase;
}

}  // namespace libcache::replay
