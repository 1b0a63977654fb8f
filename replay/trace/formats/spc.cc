// Storage Performance Council (the UMass traces): asu,lba,size,op,time[,anything]
#include "replay/trace/formats/format.h"

namespace libcache::replay {
namespace {

class SpcParser final : public TextParser {
 public:
  Parsed Parse(Row& row, Record& record) override {
    if (!row.Require(5, SIZE_MAX)) return Parsed::kText;
    record.volume = row.Id(0, "ASU");
    record.offset = row.Integer(1, "LBA", kSectors);
    record.length = row.Integer(2, "size");
    record.write = row.IsWrite(3);
    record.SetTime(row.Time(4, kSecond));
    // What `cat` makes of files without a final newline would pass for optional fields.
    if (row.size() == 9 && (IsWord(row[7], "r") || IsWord(row[7], "w"))) {
      row.Fail(Row::Fit::kBadValue, "two records share the line: a newline is missing");
    }
    return Parsed::kRequest;
  }
};

}  // namespace

extern const Format kSpcFormat{
    .name = "spc",
    .units = "offsets in 512-byte sectors, lengths in bytes, time in s",
    .text_parser = MakeParser<SpcParser>,
    .separators = kTableSeparators,
    .columns = "asu,lba,bytes,op,time",
};

}  // namespace libcache::replay
