#include "replay/trace/text/numbers.h"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <string>

namespace libcache::replay {
namespace {

constexpr const char* kNotANumber = "is not a number";
constexpr const char* kTooLarge = "is too large: it overflows 64 bits";

bool AllDigits(std::string_view text) { return std::all_of(text.begin(), text.end(), IsDigit); }

bool ParseReal(std::string text, double& value) {
  std::replace(text.begin(), text.end(), ',', '.');
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  return error == std::errc() && end == text.data() + text.size() && std::isfinite(value);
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
  if (!AllDigits(digits) || (!rest.empty() && rest[0] != '.' && rest[0] != ',')) return false;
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
  if (!ParseDigits(text.substr(0, mark), whole)) return kNotANumber;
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
  if (ParsePlainTime(text, unit_ns, ns) == nullptr) return nullptr;
  double value = 0;
  if (!ParseReal(text, value) || value < 0) return kNotANumber;
  value = std::round(value * static_cast<double>(unit_ns));
  if (value >= 0x1p64) return kTooLarge;
  ns = static_cast<uint64_t>(value);
  return nullptr;
}

}  // namespace

const char* ParseWholeNumber(std::string_view text, uint64_t& value) {
  if (text.empty()) return "is empty";
  std::string plain(text.substr(text.starts_with('+') ? 1 : 0));
  RemoveAnyGrouping(plain, true);
  const char* const last = plain.data() + plain.size();
  const auto [end, error] = std::from_chars(plain.data(), last, value);
  if (error == std::errc::result_out_of_range) return kTooLarge;
  const std::string_view rest(end, last);
  if (error == std::errc() && rest.empty()) return nullptr;
  double real = 0;
  if (!ParseReal(plain, real)) return kNotANumber;
  if (plain.starts_with('-')) return "is negative";
  if (rest.find_first_of("eE") != std::string_view::npos) {
    return "is in scientific notation: a spreadsheet has rounded its digits away, so use the "
           "original file";
  }
  if (error != std::errc() || rest.find_first_not_of('0', 1) != std::string_view::npos) {
    return "is not a whole number";
  }
  // "512.000" is 512 in one country and 512000 in another.
  const bool ambiguous = rest == ".000" && value > 0 && value < 1000;
  return ambiguous ? "is ambiguous: save numbers without separators or decimals" : nullptr;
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
