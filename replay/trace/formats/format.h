// What a trace format is. Each has a file here and a line in the list in format.cc.
#pragma once

#include <memory>
#include <span>
#include <string>
#include <string_view>

#include "replay/trace/bytes/input.h"
#include "replay/trace/text/row.h"
#include "replay/trace/types/options.h"
#include "replay/trace/types/record.h"

namespace libcache::replay {

// What a line or a binary record turned out to be, if it was not bad.
enum class Parsed {
  kRequest,
  kOtherRecord,  // Of this format, but no access: a flush, a discard, a completion.
  kText,         // Allowed, but no evidence for the format.
};

// Reads the rows of one text file.
class TextParser {
 public:
  virtual ~TextParser() = default;

  // Reports a bad row through `row`. The record's volume must last until the next call.
  virtual Parsed Parse(Row& row, Record& record) = 0;

  // For a format whose header gives its columns: whether this row, which did not parse, is one.
  virtual bool TakeHeader(const Row&) { return false; }
  // Empty, unless the file decides them.
  virtual std::string Units() const { return ""; }
  // What the parser had to assume. Empty if nothing.
  virtual std::string Warning() const { return ""; }
};

// Reads the records of one binary file.
class BinaryParser {
 public:
  virtual ~BinaryParser() = default;

  // The length of the record that starts `bytes`, which hold Format::min_record_bytes or more.
  // An error means that no record starts here.
  virtual absl::StatusOr<size_t> RecordBytes(std::string_view bytes) = 0;
  // The record's volume must last until the next call.
  virtual absl::StatusOr<Parsed> Parse(const char* bytes, Record& record) = 0;
};

struct Format {
  const char* name;
  const char* units;

  // Text formats.
  std::unique_ptr<TextParser> (*text_parser)(const TraceOptions&) = nullptr;
  // Those that detection tries, the usual one first. With --format, any will do.
  std::string_view separators;
  // Comma-separated. A header on top must agree with them. Empty if columns have no fixed places.
  std::string_view columns;
  bool has_prose = false;  // Free text belongs to the format, also between records.
  bool generic = false;    // Gives way to any other format that fits.

  // Binary formats. `head` is the start of the file.
  std::unique_ptr<BinaryParser> (*binary_parser)(std::string_view head) = nullptr;
  bool (*recognizes)(std::string_view head) = nullptr;  // Null: never detected.
  size_t min_record_bytes = 0;
  bool per_cpu = false;  // Comes as files DEVICE.NAME.CPU, which merge by time.
};

inline constexpr std::string_view kTableSeparators = ",;\t| ";
inline constexpr std::string_view kBlankSeparators = " ";

std::span<const Format* const> AllFormats();

// Null if there is none.
const Format* FindFormat(std::string_view name);

// A Format::text_parser for a class, which may take the options.
template <typename Parser>
std::unique_ptr<TextParser> MakeParser([[maybe_unused]] const TraceOptions& options) {
  if constexpr (std::is_constructible_v<Parser, const TraceOptions&>) {
    return std::make_unique<Parser>(options);
  } else {
    return std::make_unique<Parser>();
  }
}

}  // namespace libcache::replay
