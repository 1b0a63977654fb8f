#include "replay/sim/amount.h"

#include <algorithm>
#include <optional>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "libcache/size.h"
#include "plugins/support/status_macros.h"

namespace libcache::replay {
namespace {

// So that a size in bytes fits 64 bits, whatever the page size.
constexpr uint64_t kMaxSizePages = uint64_t{1} << 43;

std::optional<uint64_t> ParseDigits(const std::string& text) {
  uint64_t value = 0;
  if (!std::all_of(text.begin(), text.end(), absl::ascii_isdigit) ||
      !absl::SimpleAtoi(text, &value)) {
    return std::nullopt;
  }
  return value;
}

std::string Trimmed(const std::string& text) {
  return std::string(absl::StripAsciiWhitespace(text));
}

std::string WithoutUnit(const std::string& text) {
  return Trimmed(text.substr(0, text.size() - 1));
}

absl::Status NotASize(const std::string& text) {
  return absl::InvalidArgumentError(
      absl::StrCat("'", text,
                   "' is not a size: write 64MiB for bytes, 5000p for pages, or 10% for a share "
                   "of the trace's distinct pages"));
}

}  // namespace

absl::StatusOr<Amount> Amount::ParsePercentage(const std::string& text) {
  constexpr size_t kMaxDecimals = 16;
  std::string digits = WithoutUnit(text);
  size_t decimals = 0;
  if (const size_t point = digits.find('.'); point != std::string::npos) {
    digits.erase(point, 1);
    decimals = digits.size() - point;
  }
  const std::optional<uint64_t> value = ParseDigits(digits);
  if (!value || decimals > kMaxDecimals) {
    return absl::InvalidArgumentError(
        absl::StrCat("'", text, "' is not a percentage: write it like 10% or 0.5%"));
  }
  Amount amount;
  amount.numerator_ = *value;
  for (amount.denominator_ = 100; decimals > 0; --decimals) amount.denominator_ *= 10;
  return amount;
}

absl::StatusOr<Amount> Amount::ParseSize(const std::string& spelling, uint32_t page_size) {
  const std::string text = Trimmed(spelling);
  Amount size;
  if (absl::EndsWith(text, "%")) {
    ASSIGN_OR_RETURN(size, ParsePercentage(text));
  } else if (absl::EndsWithIgnoreCase(text, "p")) {
    const std::optional<uint64_t> pages = ParseDigits(WithoutUnit(text));
    if (!pages) return NotASize(text);
    size.numerator_ = *pages;
  } else {
    const absl::StatusOr<uint64_t> bytes = ParseBytes(text);
    if (!bytes.ok()) return NotASize(text);
    size.numerator_ = *bytes / page_size;
  }
  if (size.zero()) {
    return absl::InvalidArgumentError(
        absl::StrCat("the size '", text, "' is less than one page of ", page_size, " bytes"));
  }
  if (size.denominator_ == 0 && size.numerator_ > kMaxSizePages) {
    return absl::InvalidArgumentError(absl::StrCat("the size '", text, "' is too large"));
  }
  size.least_ = 1;
  return size;
}

absl::StatusOr<Amount> Amount::ParseWarmup(const std::string& spelling) {
  const std::string text = Trimmed(spelling);
  if (absl::EndsWith(text, "%")) {
    ASSIGN_OR_RETURN(const Amount share, ParsePercentage(text));
    if (share.numerator_ < share.denominator_) return share;
    return absl::InvalidArgumentError(
        absl::StrCat("a warm-up of ", text, " leaves nothing to count"));
  }
  const std::optional<uint64_t> accesses = ParseDigits(text);
  if (!accesses) {
    return absl::InvalidArgumentError(absl::StrCat(
        "'", text, "' is not a warm-up: write 100000 for accesses, or 10% for a share of them"));
  }
  Amount count;
  count.numerator_ = *accesses;
  return count;
}

uint64_t Amount::Of(uint64_t whole) const {
  if (denominator_ == 0) return numerator_;
  const __uint128_t share = static_cast<__uint128_t>(whole) * numerator_ / denominator_;
  return static_cast<uint64_t>(std::clamp<__uint128_t>(share, least_, kMaxSizePages));
}

absl::StatusOr<double> ParseRate(const std::string& spelling) {
  const std::string text = Trimmed(spelling);
  // Shifting the exponent, unlike dividing, makes 12.3% the very same number as 0.123.
  const std::string number = absl::EndsWith(text, "%") ? WithoutUnit(text) + "e-2" : text;
  if (double rate = 0; absl::SimpleAtod(number, &rate) && rate > 0 && rate <= 1) return rate;
  return absl::InvalidArgumentError(
      absl::StrCat("'", text, "' is not a rate above 0 and up to 1: write it like 0.9 or 90%"));
}

}  // namespace libcache::replay
