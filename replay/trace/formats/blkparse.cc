// The output of blkparse: major,minor cpu seq time pid action RWBS sector + count [command]
#include "replay/trace/formats/format.h"
#include "replay/trace/formats/operations.h"

namespace libcache::replay {
namespace {

bool IsDeviceNumber(std::string_view text) {
  const size_t comma = text.find(',');
  uint64_t number = 0;
  return comma != std::string_view::npos && ParseDigits(text.substr(0, comma), number) &&
         ParseDigits(text.substr(comma + 1), number);
}

// Such as "CPU0 (8,16):", " Reads Queued: ..." or "Input file sda.blktrace.0 added".
bool IsSummaryLine(const Row& row) {
  if (IsDigit(row[0].empty() ? '0' : row[0].front())) return false;
  for (size_t i = 0; i < std::min<size_t>(row.size(), 4); ++i) {
    if (row[i].find(':') != std::string_view::npos) return true;
  }
  return IsWord(row[0], "input") && IsWord(row[1], "file");
}

// "[command]", "(payload)" or "(elapsed)": what ends an event that has no "sector + count".
bool IsBracketed(std::string_view field) {
  return field.starts_with('[') || field.starts_with('(');
}

class BlkparseParser final : public TextParser {
 public:
  Parsed Parse(Row& row, Record& record) override {
    if (!IsDeviceNumber(row[0])) {
      if (!IsSummaryLine(row))
        row.FailField(Row::Fit::kBadShape, 0, "device", "is not major,minor");
      return Parsed::kText;
    }
    if (!row.Require(7, SIZE_MAX)) return Parsed::kText;
    record.volume = row[0];
    record.SetTime(row.Time(3, kSecond));
    if (row[5].size() > 2 || LooksNumeric(row[5])) {
      row.FailField(Row::Fit::kBadShape, 5, "action", "is not one of blkparse's");
    }
    record.issued = IsWord(row[5], "d");
    if (!record.issued && !IsWord(row[5], "q")) return Parsed::kOtherRecord;
    const Operation operation = RwbsField(row, 6);
    if (row[8] != "+") {
      if (!IsBracketed(row[7]) && !IsBracketed(row[8])) {
        row.Fail(Row::Fit::kBadValue, "expected 'sector + count': is the record truncated?");
      }
      return Parsed::kOtherRecord;
    }
    record.offset = row.Integer(7, "sector", kSectors);
    record.length = row.Integer(9, "count", kSectors);
    return Apply(operation, record);
  }
};

}  // namespace

extern const Format kBlkparseFormat{
    .name = "blkparse",
    .units = "offsets and lengths in 512-byte sectors, time in s",
    .text_parser = MakeParser<BlkparseParser>,
    .separators = kBlankSeparators,
    .has_prose = true,
};

}  // namespace libcache::replay
