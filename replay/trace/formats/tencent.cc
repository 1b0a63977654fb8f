// Tencent cloud block storage: time,offset,size,op,volume
#include "replay/trace/formats/format.h"

namespace libcache::replay {
namespace {

class TencentParser final : public TextParser {
 public:
  Parsed Parse(Row& row, Record& record) override {
    if (!row.Require(5)) return Parsed::kText;
    record.offset = row.Integer(1, "offset", kSectors);
    record.length = row.Integer(2, "size", kSectors);
    record.SetTime(row.Integer(0, "time", kSecond));
    uint64_t op = 0;
    const bool numeric = ParseDigits(row[3], op) || ParseWholeNumber(row[3], op) == nullptr;
    record.write = op == 1;
    if (!numeric || op > 1) {
      row.FailField(Row::Fit::kBadShape, 3, "operation", "is neither 0 (read) nor 1 (write)");
    }
    record.volume = row.Id(4, "volume");
    if (row.ok()) all_bits_ |= record.offset | record.length;
    return Parsed::kRequest;
  }

  // Any table of five numbers with this order looks the same, whatever its units.
  std::string Warning() const override {
    if (all_bits_ == 0 || all_bits_ % (kSectors * kSectors) != 0) return "";
    return "offsets and sizes are read as sectors, but all are multiples of 512; if they are "
           "bytes, describe the table with --columns";
  }

 private:
  uint64_t all_bits_ = 0;
};

}  // namespace

extern const Format kTencentFormat{
    .name = "tencent",
    .units = "offsets and lengths in 512-byte sectors, time in s",
    .text_parser = MakeParser<TencentParser>,
    .separators = kTableSeparators,
    .columns = "time_s,offset_sectors,sectors,op,volume",
};

}  // namespace libcache::replay
