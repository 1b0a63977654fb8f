// Any delimited table, the project's own among them: time_ns,volume,op,offset,length[,hint]
#include <algorithm>

#include "absl/strings/ascii.h"
#include "plugins/support/hint_names.h"
#include "replay/support/csv_text.h"
#include "replay/trace/formats/csv_layout.h"
#include "replay/trace/formats/format.h"
#include "replay/trace/formats/operations.h"
#include "replay/trace/types/units.h"

namespace libcache::replay {
namespace {

std::optional<Operation> OperationByWord(std::string_view text) {
  if (IsWord(text, "r") || IsWord(text, "rd") || IsWord(text, "read")) return Operation::kRead;
  if (IsWord(text, "w") || IsWord(text, "wr") || IsWord(text, "write")) return Operation::kWrite;
  for (const char* word : {"flush", "sync", "fsync", "discard", "trim", "unmap"}) {
    if (IsWord(text, word)) return Operation::kOther;
  }
  // Only letters that name a read, a write, a discard or a flush: "bad" is not RWBS.
  const bool rwbs =
      text.find_first_of("RWDFrwdf") == 0 && (text.size() <= 2 || text.find_first_of("RWrw") <= 1);
  return rwbs ? RwbsOperation(text) : std::nullopt;
}

std::optional<Operation> OperationByFlag(std::string_view text, bool true_is_write) {
  const bool set = text == "1" || IsWord(text, "true") || IsWord(text, "yes");
  if (!set && text != "0" && !IsWord(text, "false") && !IsWord(text, "no")) return std::nullopt;
  return set == true_is_write ? Operation::kWrite : Operation::kRead;
}

class CsvParser final : public TextParser {
 public:
  explicit CsvParser(const TraceOptions& options)
      : options_(options), layout_(LayOutCsv(Row(','), options)) {
    for (const std::string& op : options.csv.read_ops) {
      given_ops_.emplace_back(absl::AsciiStrToLower(op), Operation::kRead);
    }
    for (const std::string& op : options.csv.write_ops) {
      given_ops_.emplace_back(absl::AsciiStrToLower(op), Operation::kWrite);
    }
  }

  bool TakeHeader(const Row& row) override {
    if (!IsCsvHeader(row, options_.csv)) return false;
    layout_ = LayOutCsv(row, options_);
    has_header_ = true;
    return true;
  }

  Parsed Parse(Row& row, Record& record) override {
    if (!layout_.ok()) {
      row.Fail(has_header_ ? Row::Fit::kBadValue : Row::Fit::kBadShape,
               std::string(layout_.status().message()));
      return Parsed::kText;
    }
    const CsvLayout& layout = *layout_;
    const Operation operation = layout.op ? OperationOf(row, *layout.op) : Operation::kRead;
    if (!row.ok() || operation != Operation::kOther) {
      row.Require(layout.fewest_fields, layout.most_fields);
      ReadExtent(row, record);
    }
    if (layout.time) record.time_ns = row.Time(*layout.time, layout.time_unit_ns);
    // A trace converted from a format without a clock has only zeros.
    record.timed = record.time_ns != 0;
    if (!layout.volume.empty()) record.volume = VolumeOf(row);
    record.hinted = layout.hint.has_value();
    if (layout.hint) record.hint = HintOf(row, *layout.hint);
    return Apply(operation, record);
  }

  std::string Units() const override {
    if (!layout_.ok()) return "";
    std::string units = "offsets in " + UnitName(layout_->offset_unit);
    if (layout_->length) units += ", lengths in " + UnitName(layout_->length_unit);
    return units +
           (layout_->time ? ", time in " + TimeUnitName(layout_->time_unit_ns) : ", no clock");
  }

  std::string Warning() const override { return layout_.ok() ? layout_->assumptions : ""; }

 private:
  void ReadExtent(Row& row, Record& record) const {
    const CsvLayout& layout = *layout_;
    record.in_blocks = layout.offset_unit == kBlocks;
    record.offset = row.Integer(layout.offset, "offset", std::max(layout.offset_unit, kBytes));
    record.length = 1;
    if (!layout.length) return;
    record.length = row.Integer(*layout.length, "length", std::max(layout.length_unit, kBytes));
    if (layout.length_unit_in_doubt && record.length % kSectors != 0) {
      row.FailField(Row::Fit::kBadValue, *layout.length, "length",
                    "could be bytes or sectors: give --length-unit");
    }
  }

  Operation OperationOf(Row& row, size_t column) const {
    const std::string_view text = row[column];
    for (const auto& [word, operation] : given_ops_) {
      if (IsWord(text, word)) return operation;
    }
    std::optional<Operation> operation;
    if (layout_->op_code == CsvLayout::OpCode::kWords) {
      operation = OperationByWord(text);
    } else if (layout_->op_code != CsvLayout::OpCode::kScsi) {
      operation = OperationByFlag(text, layout_->op_code == CsvLayout::OpCode::kIsWrite);
    } else if (const std::optional<uint64_t> opcode = ParseHex(text)) {
      operation = ScsiOperation(*opcode);
    }
    if (operation) return *operation;
    if (text.empty()) row.Require(column + 1, SIZE_MAX);
    row.FailField(Row::Fit::kBadValue, column, "operation",
                  "is not known as a read or a write: list it in --read-ops or --write-ops");
    return Operation::kRead;
  }

  std::string_view VolumeOf(Row& row) {
    const std::vector<size_t>& columns = layout_->volume;
    for (const size_t column : columns) {
      if (column >= row.width()) row.Require(column + 1, SIZE_MAX);
    }
    if (columns.size() == 1) return WithoutFormulaEscape(row[columns[0]]);
    volume_ = row[columns[0]];
    for (size_t i = 1; i < columns.size(); ++i) volume_.append("_").append(row[columns[i]]);
    return volume_;
  }

  static uint8_t HintOf(Row& row, size_t column) {
    for (size_t hint = 0; hint < kHintNames.size(); ++hint) {
      if (IsWord(row[column], kHintNames[hint])) return hint;
    }
    if (!row[column].empty()) {
      row.FailField(Row::Fit::kBadValue, column, "hint", "is not none, scan, keep or prefetch");
    }
    return LIBCACHE_HINT_NONE;
  }

  const TraceOptions& options_;
  absl::StatusOr<CsvLayout> layout_;
  bool has_header_ = false;
  std::vector<std::pair<std::string, Operation>> given_ops_;
  std::string volume_;
};

}  // namespace

extern const Format kCsvFormat{
    .name = "csv",
    .units = "",
    .text_parser = MakeParser<CsvParser>,
    .separators = kTableSeparators,
    .generic = true,
};

}  // namespace libcache::replay
