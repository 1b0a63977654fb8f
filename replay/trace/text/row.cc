#include "replay/trace/text/row.h"

#include <algorithm>
#include <bit>

#include "absl/strings/str_cat.h"
#include "plugins/support/printable.h"
#include "replay/trace/bytes/input.h"
#include "replay/trace/text/byte_block.h"

namespace libcache::replay {
namespace {

// Up to eight characters as a little-endian integer.
constexpr uint64_t WordOf(std::string_view text) {
  uint64_t word = 0;
  for (size_t i = 0; i < text.size(); ++i) word |= static_cast<uint64_t>(text[i]) << 8 * i;
  return word;
}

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

}  // namespace

static_assert(ByteBlock::kBytes <= Input::kPadding);

void Row::Split(std::string_view line) {
  copy_.resize(line.size() + Input::kPadding);
  SplitPadded({copy_.data(), line.copy(copy_.data(), line.size())});
}

void Row::SplitPadded(std::string_view line) {
  fit_ = Fit::kGood;
  ends_in_quotes_ = false;
  if (fields_.size() <= line.size()) {
    fields_.resize(line.size() + 1);
    unquoted_.resize(line.size() + Input::kPadding);
  }
  if (line.ends_with('\r')) line.remove_suffix(1);
  if (!(separator_ == kBlanks ? SplitBlanks(line) : SplitPlain(line))) SplitQuoted(line);
  size_ = width_;
  while (size_ > 0 && fields_[size_ - 1].empty()) --size_;
}

// False if the line has quotes.
bool Row::SplitPlain(std::string_view line) {
  std::string_view* field = fields_.data();
  const char* start = line.data();
  uint64_t unusual = 0;  // Bytes that may need trimming or unquoting.
  for (size_t at = 0; at < line.size(); at += ByteBlock::kBytes) {
    const ByteBlock block(line.substr(at));
    uint64_t separators = block.Equal(separator_);
    unusual |= block.BelowOrNotAscii('"' + 1) & ~separators;
    for (; separators != 0; separators &= separators - 1) {
      const char* const stop = line.data() + at + std::countr_zero(separators);
      *field++ = {start, stop};
      start = stop + 1;
    }
  }
  *field++ = {start, line.data() + line.size()};
  width_ = field - fields_.data();
  if (unusual == 0) return true;
  std::transform(fields_.data(), field, fields_.data(), TrimBlanks);
  return line.find('"') == std::string_view::npos;
}

// False if the line has quotes, or other bytes that need a closer look.
bool Row::SplitBlanks(std::string_view line) {
  std::string_view* field = fields_.data();
  const char* start = nullptr;  // Of the field in progress.
  // The end of the line must fall inside a block, to close the last field.
  for (size_t at = 0; at <= line.size(); at += ByteBlock::kBytes) {
    const ByteBlock block(line.substr(at));
    const uint64_t filled = block.all() & ~block.Equal(' ') & ~block.Equal('\t');
    if ((block.BelowOrNotAscii('"' + 1) & filled) != 0) return false;
    uint64_t edges = filled ^ (filled << 1 | (start != nullptr ? 1 : 0));
    for (; edges != 0; edges &= edges - 1) {
      const char* const edge = line.data() + at + std::countr_zero(edges);
      if (start != nullptr) *field++ = {start, edge};
      start = start != nullptr ? nullptr : edge;
    }
  }
  width_ = field - fields_.data();
  return true;
}

void Row::SplitQuoted(std::string_view line) {
  char* out = unquoted_.data();
  width_ = 0;
  const std::string_view separators =
      separator_ == kBlanks ? " \t" : std::string_view(&separator_, 1);
  const char* const padding = separator_ == '\t' ? " " : " \t";
  while (true) {
    line.remove_prefix(std::min(line.find_first_not_of(padding), line.size()));
    const char* const start = out;
    if (line.starts_with('"') && !TakeQuoted(line, out)) ends_in_quotes_ = true;
    const size_t end = line.find_first_of(separators);
    out += TrimBlanks(line.substr(0, end)).copy(out, line.size());
    fields_[width_++] = {start, out};
    if (end == std::string_view::npos) return;
    line.remove_prefix(end + 1);
  }
}

// Moves the quoted text at the start of `rest` to `out`. A quote left open is ordinary text.
bool Row::TakeQuoted(std::string_view& rest, char*& out) {
  char* end = out;
  for (size_t i = 1; i < rest.size(); ++i) {
    if (rest[i] == '"' && (++i == rest.size() || rest[i] != '"')) {
      rest.remove_prefix(i);
      out = end;
      return true;
    }
    *end++ = rest[i];
  }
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
  if (ParsePaddedDigits(text, value) && (text.size() == 1 || text.front() != '0')) return text;
  id_ = absl::StrCat(Integer(i, what));
  return id_;
}

// Compares whole words, because a branch on reads against writes is mispredicted.
bool Row::IsWrite(size_t i) {
  const std::string_view text = (*this)[i];
  if (!text.empty() && text.size() < 8) {
    const uint64_t word = (LoadInteger<uint64_t>(text.data()) | 0x2020202020202020) &
                          ((uint64_t{1} << 8 * text.size()) - 1);
    const unsigned writes = unsigned{word == WordOf("w")} + unsigned{word == WordOf("write")};
    const unsigned reads = unsigned{word == WordOf("r")} + unsigned{word == WordOf("read")};
    if (writes + reads != 0) return writes != 0;
  }
  FailField(Fit::kBadShape, i, "operation", "is neither a read nor a write");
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
