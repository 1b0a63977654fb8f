// Alibaba cloud block storage: device,op,offset,length,time
#include "replay/trace/formats/format.h"

namespace libcache::replay {
namespace {

class AlibabaParser final : public TextParser {
 public:
  Parsed Parse(Row& row, Record& record) override {
    if (!row.Require(5)) return Parsed::kText;
    record.volume = row.Id(0, "device");
    record.write = row.IsWrite(1);
    record.offset = row.Integer(2, "offset");
    record.length = row.Integer(3, "length");
    record.SetTime(row.Integer(4, "time", kMicrosecond));
    return Parsed::kRequest;
  }
};

}  // namespace

extern const Format kAlibabaFormat{
    .name = "alibaba",
    .units = "offsets and lengths in bytes, time in us",
    .text_parser = MakeParser<AlibabaParser>,
    .separators = kTableSeparators,
    .columns = "device,op,offset_bytes,bytes,time_us",
};

}  // namespace libcache::replay
