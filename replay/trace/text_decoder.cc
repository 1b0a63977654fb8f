#include "replay/trace/text_decoder.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "plugins/support/printable.h"
#include "plugins/support/status_macros.h"

namespace libcache::replay {
namespace {

constexpr std::string_view kByteOrderMark = "\ufeff";
constexpr size_t kRememberedTitles = 100;

// The length of the blanks and the "#" or "//" that open a comment, or 0.
size_t CommentMarkBytes(std::string_view line) {
  const size_t start = std::min(line.find_first_not_of(" \t"), line.size());
  line.remove_prefix(start);
  if (line.starts_with('#')) return start + 1;
  return line.starts_with("// ") ? start + 2 : 0;
}

// A spreadsheet's "#REF!" or "#####" in the first column is a damaged record, not a comment.
bool StartsWithCellError(const Row& row) {
  const std::string_view cell = row[0];
  if (cell.ends_with('!') || cell == "#N/A" || cell == "#NAME?") return true;
  return row.separator() != kBlanks && cell.size() > 2 &&
         cell.find_first_not_of('#') == std::string_view::npos &&
         (LooksNumeric(row[1]) || LooksNumeric(row[2]));
}

}  // namespace

TextDecoder::TextDecoder(Input& input, const Format& format, char separator,
                         const TraceOptions& options)
    : format_(format),
      parser_(format.text_parser(options)),
      lines_(input),
      row_(separator),
      columns_(format.columns.empty()
                   ? 0
                   : 1 + std::count(format.columns.begin(), format.columns.end(), ',')) {}

LineKind TextDecoder::Next() {
  if (!lines_.Next()) return LineKind::kEnd;
  if (lines_.too_long()) [[unlikely]] {
    row_.Split("");
    row_.Fail(Row::Fit::kBadShape,
              absl::StrCat("the line is longer than the limit of ", kMaxLineBytes, " bytes"));
    return LineKind::kBad;
  }
  SplitLine();
  if (comment_ || row_.size() == 0) [[unlikely]] {
    if (format_.generic && !in_records_ && !under_header_ && row_.size() > 1) TakeHeader();
    return LineKind::kIgnored;
  }
  record_ = kBlankRecord;
  const Parsed parsed = parser_->Parse(row_, record_);
  if (!row_.ok()) return Excuse();
  if (parsed == Parsed::kText) return LineKind::kIgnored;
  in_records_ = true;
  if (parsed == Parsed::kOtherRecord) return LineKind::kOtherRecord;
  if (record_.WithinLimits()) return LineKind::kRequest;
  row_.Fail(Row::Fit::kBadValue, record_.LimitExceeded());
  return LineKind::kBad;
}

void TextDecoder::SplitLine() {
  line_ = lines_.line();
  comment_ = false;
  if (!line_.empty() && !IsDigit(line_.front())) {
    // Joined files have a mark on any line, and DOS ends a file with Ctrl-Z.
    while (line_.starts_with(kByteOrderMark)) line_.remove_prefix(kByteOrderMark.size());
    if (line_ == "\x1a") line_.remove_suffix(1);
    const size_t mark = CommentMarkBytes(line_);
    if (mark > 0) {
      row_.SplitPadded(line_);
      comment_ = !StartsWithCellError(row_);
      if (comment_) line_.remove_prefix(mark);
    }
  }
  row_.SplitPadded(line_);
  if (row_.ends_in_quotes() && format_.generic && !comment_) [[unlikely]] {
    const size_t skipped = lines_.line().size() - line_.size();
    if (in_records_ || LooksLikeRecord()) lines_.ExtendPastQuote();
    line_ = lines_.line().substr(skipped);
    row_.SplitPadded(line_);
    if (row_.ends_in_quotes()) row_.Fail(Row::Fit::kBadValue, "a quote is never closed");
  }
}

// Mostly numbers; or a number first, with half of the fields numbers or all of the fields present.
bool TextDecoder::LooksLikeRecord() const {
  size_t numbers = 0;
  for (size_t i = 0; i < row_.size(); ++i) numbers += LooksNumeric(row_[i]);
  if (numbers * 2 > row_.size()) return true;
  if (numbers >= 2 && (row_.fit() == Row::Fit::kBadValue || row_.size() == columns_)) {
    return true;
  }
  return LooksNumeric(row_[0]) && (numbers * 2 == row_.size() || numbers >= 2);
}

bool TextDecoder::TakeHeader() {
  if (format_.generic) return parser_->TakeHeader(row_);
  if (columns_ == 0 || row_.size() < columns_ || !IsHeader(row_)) return false;
  Row actual(',');
  actual.Split(format_.columns);
  header_agreement_ = Agreement::kFull;
  for (size_t i = 0; i < columns_; ++i) {
    header_agreement_ = std::max(header_agreement_, AgreementOf(row_[i], actual[i]));
  }
  return header_agreement_ != Agreement::kNone || !in_records_;
}

// Decides about a line that did not parse.
LineKind TextDecoder::Excuse() {
  if (TakeHeader()) {
    under_header_ = true;
    return LineKind::kIgnored;
  }
  if (LooksLikeRecord()) return LineKind::kBad;
  if (line_.find_first_not_of("-=+_|,; \t\r") == std::string_view::npos && line_.size() > 2) {
    return LineKind::kIgnored;  // A rule, as under a header.
  }
  if (std::find(titles_.begin(), titles_.end(), line_) != titles_.end()) return LineKind::kIgnored;
  if (!format_.has_prose && (in_records_ || under_header_)) return LineKind::kBad;
  if (!in_records_ && titles_.size() < kRememberedTitles) titles_.emplace_back(line_);
  return LineKind::kTitle;
}

absl::StatusOr<std::string> ReadText(Input& input, const Format& format, char separator,
                                     const TraceOptions& options, RecordSink& sink) {
  TextDecoder decoder(input, format, separator, options);
  const auto place = [&] {
    return absl::StrCat(input.name(), ": line ", decoder.lines().number());
  };
  bool any_bad = false;
  uint64_t titles = 0;
  std::string first_title;
  std::string first_cause;
  for (LineKind kind; !sink.done() && (kind = decoder.Next()) != LineKind::kEnd;) {
    if (kind == LineKind::kRequest) {
      sink.Add(decoder.record());
    } else if (kind == LineKind::kBad) {
      any_bad = true;
      sink.Reject(place(), decoder.row().cause());
    } else if (kind == LineKind::kTitle) {
      if (first_cause.empty()) first_cause = place() + ": " + decoder.row().cause();
      const bool expected = format.has_prose && !decoder.in_records();
      if (!expected && titles++ == 0)
        first_title = place() + ": " + Excerpt(decoder.lines().line());
    }
  }
  if (!sink.done()) {
    RETURN_IF_ERROR(input.status());
    if (!decoder.in_records() && !any_bad && !first_cause.empty()) {
      return absl::NotFoundError(first_cause + "; no line is a record of " + format.name);
    }
  }
  if (titles > 0) {
    sink.Warn(absl::StrCat(first_title, " is not a record, and was passed over as text",
                           titles > 1 ? absl::StrCat(" (", titles, " such lines)") : ""));
  }
  if (decoder.header_agreement() >= Agreement::kVolumeInDoubt) {
    sink.Warn(absl::StrCat(input.name(), ": the header does not match the columns of ", format.name,
                           ", which are ", std::string(format.columns)));
  }
  if (const std::string warning = decoder.parser().Warning(); !warning.empty()) {
    sink.Warn(input.name() + ": " + warning);
  }
  const std::string units = decoder.parser().Units();
  return units.empty() ? format.units : units;
}

}  // namespace libcache::replay
