// SYSTOR '17 virtual desktops: Timestamp,Response,IOType,LUN,Offset,Size
#include "absl/strings/str_cat.h"
#include "replay/trace/formats/format.h"

namespace libcache::replay {
namespace {

class SystorParser final : public TextParser {
 public:
  Parsed Parse(Row& row, Record& record) override {
    if (!row.Require(6)) return Parsed::kText;
    record.offset = row.Integer(4, "offset");
    record.length = row.Integer(5, "size");
    record.SetTime(row.Time(0, kSecond));
    if (!row[1].empty()) row.Time(1, kSecond);
    record.volume = row.Id(3, "LUN");
    // The type is blank where the response was not captured. The I/O still happened.
    record.write = row[2].empty() || row.IsWrite(2);
    untyped_ += row.ok() && row[2].empty();
    return Parsed::kRequest;
  }

  std::string Warning() const override {
    if (untyped_ == 0) return "";
    return absl::StrCat("records with a blank IOType count as writes (", untyped_, " of them)");
  }

 private:
  uint64_t untyped_ = 0;
};

}  // namespace

extern const Format kSystorFormat{
    .name = "systor",
    .units = "offsets and lengths in bytes, time in s",
    .text_parser = MakeParser<SystorParser>,
    .separators = kTableSeparators,
    .columns = "time_s,response,iotype,lun,offset_bytes,bytes",
};

}  // namespace libcache::replay
