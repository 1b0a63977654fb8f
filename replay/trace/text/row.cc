#include "replay/trace/text/row.h"

#include <algorithm>
#include <bit>

#include "absl/strings/str_cat.h"
#include "replay/trace/text/printable.h"

namespace libcache::replay {
namespace {

constexpr uint64_t kEachByte = 0x0101010101010101;

bool IsBlank(char c) { return c == ' ' || c == '\t' || c == '\r' || c == '\n'; }

// Blanks, and the no-break spaces that come with text pasted from a page.
std::string_view TrimBlanks(std::string_view text) {
  constexpr std::string_view kNoBreak = "\u00a0";
  while (!text.empty() && (IsBlank(text.front()) || text.starts_with(kNoBreak))) {
    text.remove_prefix(IsBlank(text.front()) ? 1 : kNoBreak.size());
  }
  while (!text.empty() && (IsBlank(text.back()) || text.ends_with(kNoBreak))) {
    text.remove_suffix(IsBlank(text.back()) ? 1 : kNoBreak.size());
  }
  return text;
}

// The top bit of each byte of `word` that equals `c`.
uint64_t BytesEqual(uint64_t word, char c) {
  const uint64_t difference = word ^ (kEachByte * static_cast<uint8_t>(c));
  return ~(((difference & kEachByte * 0x7f) + kEachByte * 0x7f) | difference) & kEachByte * 0x80;
}

// The top bit of each byte that may need trimming or unquoting: up to '"', or not ASCII.
uint64_t UnusualBytes(uint64_t word) {
  return (~((word & kEachByte * 0x7f) + kEachByte * (0x7f - '"')) | word) & kEachByte * 0x80;
}

}  // namespace

void Row::Split(std::string_view line) {
  fit_ = Fit::kGood;
  ends_in_quotes_ = false;
  if (fields_.size() <= line.size()) fields_.resize(line.size() + 1);
  if (line.ends_with('\r')) line.remove_suffix(1);
  if (!(separator_ == kBlanks ? SplitBlanks(line) : SplitPlain(line))) SplitQuoted(line);
  size_ = width_;
  while (size_ > 0 && fields_[size_ - 1].empty()) --size_;
}

// Eight bytes a step. False if the line has quotes.
bool Row::SplitPlain(std::string_view line) {
  std::string_view* field = fields_.data();
  const char* start = line.data();
  const char* const end = start + line.size();
  const char* at = start;
  uint64_t unusual = 0;
  for (; end - at >= 8; at += 8) {
    const auto word = LoadInteger<uint64_t>(at);
    uint64_t separators = BytesEqual(word, separator_);
    unusual |= UnusualBytes(word) & ~separators;
    for (; separators != 0; separators &= separators - 1) {
      const char* const stop = at + std::countr_zero(separators) / 8;
      *field++ = {start, stop};
      start = stop + 1;
    }
  }
  for (; at < end; ++at) {
    if (*at == separator_) {
      *field++ = {start, at};
      start = at + 1;
    } else {
      unusual |= static_cast<int8_t>(*at) <= '"';
    }
  }
  *field++ = {start, end};
  width_ = field - fields_.data();
  if (unusual == 0) return true;
  std::transform(fields_.data(), field, fields_.data(), TrimBlanks);
  return line.find('"') == std::string_view::npos;
}

// False if a field starts with a quote.
bool Row::SplitBlanks(std::string_view line) {
  std::string_view* field = fields_.data();
  const char* const end = line.data() + line.size();
  for (const char* at = line.data(); at < end;) {
    if (IsBlank(*at)) {
      ++at;
      continue;
    }
    if (*at == '"') return false;
    const char* const start = at;
    while (++at < end && (*at > ' ' || !IsBlank(*at))) {
    }
    *field++ = {start, at};
  }
  width_ = field - fields_.data();
  return true;
}

void Row::SplitQuoted(std::string_view line) {
  unquoted_.clear();
  unquoted_.reserve(line.size());
  width_ = 0;
  const std::string_view separators =
      separator_ == kBlanks ? " \t" : std::string_view(&separator_, 1);
  const char* const padding = separator_ == '\t' ? " " : " \t";
  while (true) {
    line.remove_prefix(std::min(line.find_first_not_of(padding), line.size()));
    const size_t start = unquoted_.size();
    const bool quoted = line.starts_with('"') && TakeQuoted(line);
    const size_t end = line.find_first_of(separators);
    const std::string_view bare = TrimBlanks(line.substr(0, end));
    if (quoted) unquoted_ += bare;
    fields_[width_++] = quoted ? std::string_view(unquoted_).substr(start) : bare;
    if (end == std::string_view::npos) return;
    line.remove_prefix(end + 1);
  }
}

// Moves the quoted text at the start of `rest` to unquoted_. A quote left open is ordinary text.
bool Row::TakeQuoted(std::string_view& rest) {
  const size_t start = unquoted_.size();
  for (size_t i = 1; i < rest.size(); ++i) {
    if (rest[i] == '"' && (++i == rest.size() || rest[i] != '"')) {
      rest.remove_prefix(i);
      return true;
    }
    unquoted_ += rest[i];
  }
  unquoted_.resize(start);
  ends_in_quotes_ = true;
  return false;
}

uint64_t Row::UnusualInteger(size_t i, const char* what, uint64_t scale) {
  uint64_t value = 0;
  const char* problem = ParseWholeNumber(TrimBlanks((*this)[i]), value);
  if (problem == nullptr && !__builtin_mul_overflow(value, scale, &value)) return value;
  FailField(Fit::kBadValue, i, what,
            problem != nullptr ? problem : "is too large: it overflows 64 bits");
  return 0;
}

uint64_t Row::Time(size_t i, uint64_t unit_ns) {
  uint64_t ns = 0;
  const char* problem = ParseTime(TrimBlanks((*this)[i]), unit_ns, ns);
  if (problem == nullptr) return ns;
  FailField(Fit::kBadValue, i, "time", problem);
  return 0;
}

std::string_view Row::Id(size_t i, const char* what) {
  const std::string_view text = (*this)[i];
  uint64_t value = 0;
  if (ParseDigits(text, value) && (text.size() == 1 || text.front() != '0')) return text;
  id_ = absl::StrCat(Integer(i, what));
  return id_;
}

bool Row::IsWrite(size_t i) {
  const std::string_view text = (*this)[i];
  if (IsWord(text, "w") || IsWord(text, "write")) return true;
  if (!IsWord(text, "r") && !IsWord(text, "read")) {
    FailField(Fit::kBadShape, i, "operation", "is neither a read nor a write");
  }
  return false;
}

void Row::Fail(Fit fit, std::string_view cause) {
  if (ok()) cause_ = cause;
  fit_ = std::max(fit_, fit);
}

void Row::FailField(Fit fit, size_t i, const char* what, std::string_view problem) {
  if (!ok()) return Fail(fit, "");
  const std::string value = (*this)[i].empty() ? "" : Excerpt((*this)[i]) + " ";
  Fail(fit, absl::StrCat(what, " ", value, std::string(problem)));
}

void Row::FailCount(size_t fewest, size_t most) {
  const bool few = size_ < fewest;
  const size_t wanted = few ? fewest : most;
  const char* bound = fewest == most ? "" : few ? "at least " : "at most ";
  Fail(Fit::kBadShape, absl::StrCat("expected ", bound, wanted, wanted == 1 ? " field" : " fields",
                                    ", found ", size_, few ? ": is the record truncated?" : ""));
}

}  // namespace libcache::replay
