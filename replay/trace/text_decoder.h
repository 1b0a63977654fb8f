// Runs a format's parser over lines, and tells bad records from the text that people put around
// them. Detection and reading share it, so they cannot disagree.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "replay/trace/formats/format.h"
#include "replay/trace/text/column_names.h"
#include "replay/trace/text/line_reader.h"

namespace libcache::replay {

enum class LineKind {
  kRequest,
  kOtherRecord,
  kIgnored,  // A blank row, a comment, a header, or text that the format expects.
  kTitle,    // Unknown text, where text may stand.
  kBad,
  kEnd,
};

class TextDecoder {
 public:
  TextDecoder(Input& input, const Format& format, char separator, const TraceOptions& options);

  LineKind Next();

  // Of the last line. row().cause() explains a title or a bad line.
  const Record& record() const { return record_; }
  const Row& row() const { return row_; }
  const LineReader& lines() const { return lines_; }
  bool LooksLikeRecord() const;

  const TextParser& parser() const { return *parser_; }
  bool under_header() const { return under_header_; }
  bool in_records() const { return in_records_; }
  // With the format's columns, at its worst.
  Agreement header_agreement() const { return header_agreement_; }

 private:
  void SplitLine();
  bool TakeHeader();
  LineKind Excuse();

  const Format& format_;
  std::unique_ptr<TextParser> parser_;
  LineReader lines_;
  Row row_;
  Record record_;
  size_t columns_;  // 0 if they have no fixed places.
  std::string_view line_;
  bool comment_ = false;
  std::vector<std::string> titles_;  // Those on top, which recur where files were joined.
  bool under_header_ = false;
  bool in_records_ = false;
  Agreement header_agreement_ = Agreement::kFull;
};

// Reads all of a text file into `sink`. Returns its units, or NotFound if it is all prose.
absl::StatusOr<std::string> ReadText(Input& input, const Format& format, char separator,
                                     const TraceOptions& options, RecordSink& sink);

}  // namespace libcache::replay
