#include "libcache/size.h"

#include <charconv>
#include <cmath>
#include <optional>
#include <string>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"

namespace libcache {
namespace {

std::optional<double> BytesPerUnit(const std::string& unit) {
  if (unit == "b") return 1;
  const size_t prefix = unit.empty() ? std::string::npos : std::string_view("kmgt").find(unit[0]);
  if (prefix == std::string::npos) return std::nullopt;
  const std::string rest = unit.substr(1);
  if (rest.empty() || rest == "ib") return std::pow(1024.0, prefix + 1);
  if (rest == "b") return std::pow(1000.0, prefix + 1);
  return std::nullopt;
}

}  // namespace

absl::StatusOr<uint64_t> ParseBytes(std::string_view text) {
  const char* const end = text.data() + text.size();
  double number = 0;
  const auto [unit_start, error] =
      std::from_chars(text.data(), end, number, std::chars_format::fixed);
  std::string unit(unit_start, end);
  absl::StripAsciiWhitespace(&unit);
  const std::optional<double> scale = BytesPerUnit(absl::AsciiStrToLower(unit));
  if (error != std::errc() || !scale || !(number >= 0)) {
    return absl::InvalidArgumentError(absl::StrCat(
        "'", std::string(text), "' is not a size: write it like 4096B, 512KiB, 64MiB or 1.5GiB"));
  }
  if (number * *scale >= 0x1p63) {
    return absl::InvalidArgumentError(
        absl::StrCat("the size '", std::string(text), "' is too large"));
  }
  return static_cast<uint64_t>(number * *scale);
}

}  // namespace libcache
