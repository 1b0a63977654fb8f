// One line of text as fields. A getter that fails returns 0 and leaves its cause in the row, so a
// parser reads straight through and its caller checks once.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "replay/trace/text/numbers.h"

namespace libcache::replay {

// As a separator: any run of spaces and tabs.
inline constexpr char kBlanks = ' ';

// `word` is in lower case.
[[gnu::always_inline]] inline bool IsWord(std::string_view text, std::string_view word) {
  if (text.size() != word.size()) return false;
  for (size_t i = 0; i < text.size(); ++i) {
    if ((text[i] >= 'A' && text[i] <= 'Z' ? text[i] + ('a' - 'A') : text[i]) != word[i]) {
      return false;
    }
  }
  return true;
}

class Row {
 public:
  // In rising order of how little the row resembles the format.
  enum class Fit {
    kGood,
    kUnlikely,  // Readable, but no evidence for the format.
    kBadValue,
    kBadShape,
  };

  explicit Row(char separator) : separator_(separator) {}

  // Fields lose their quotes and surrounding blanks. Empty ones at the end do not count.
  void Split(std::string_view line);
  // The same without a copy, for a line in an Input's view. The fields point into it.
  void SplitPadded(std::string_view line);

  char separator() const { return separator_; }
  size_t size() const { return size_; }
  // With the empty fields at the end.
  size_t width() const { return width_; }
  // Empty past the last field.
  std::string_view operator[](size_t i) const { return i < size_ ? fields_[i] : ""; }
  bool ends_in_quotes() const { return ends_in_quotes_; }

  bool Require(size_t fewest, size_t most) {
    if (size_ >= fewest && size_ <= most) return true;
    FailCount(fewest, most);
    return false;
  }
  bool Require(size_t count) { return Require(count, count); }

  // The field times `scale`. `what` names it in the error.
  [[gnu::always_inline]] uint64_t Integer(size_t i, const char* what, uint64_t scale = 1) {
    uint64_t value = 0;
    if (ParsePaddedDigits((*this)[i], value) && !__builtin_mul_overflow(value, scale, &value)) {
      return value;
    }
    return UnusualInteger(i, what, scale);
  }

  // In nanoseconds.
  uint64_t Time(size_t i, uint64_t unit_ns);
  // A whole number that serves as a name, in one spelling. Valid until the next call.
  std::string_view Id(size_t i, const char* what);
  // For a field of R, Read, W or Write.
  bool IsWrite(size_t i);

  void Fail(Fit fit, std::string_view cause);
  void FailField(Fit fit, size_t i, const char* what, std::string_view problem);
  void DoubtUnless(bool likely) {
    if (!likely && fit_ == Fit::kGood) fit_ = Fit::kUnlikely;
  }

  bool ok() const { return fit_ < Fit::kBadValue; }
  Fit fit() const { return fit_; }
  const std::string& cause() const { return cause_; }

 private:
  bool SplitPlain(std::string_view line);
  bool SplitBlanks(std::string_view line);
  void SplitQuoted(std::string_view line);
  static bool TakeQuoted(std::string_view& rest, char*& out);
  void FailCount(size_t fewest, size_t most);
  uint64_t UnusualInteger(size_t i, const char* what, uint64_t scale);

  char separator_;
  // Fields are read many bytes at a time, so copies of them need padding too.
  std::vector<char> copy_;
  std::vector<char> unquoted_;
  std::vector<std::string_view> fields_;  // Has room for any split of the current line.
  size_t size_ = 0;
  size_t width_ = 0;
  std::string id_;
  bool ends_in_quotes_ = false;
  Fit fit_ = Fit::kGood;
  std::string cause_;
};

}  // namespace libcache::replay
