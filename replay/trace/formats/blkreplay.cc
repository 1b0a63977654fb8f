// blkreplay loads: free text, then time ; sector ; length ; op ; ...
#include "replay/trace/formats/format.h"
#include "replay/trace/formats/operations.h"

namespace libcache::replay {
namespace {

class BlkreplayParser final : public TextParser {
 public:
  Parsed Parse(Row& row, Record& record) override {
    if (!row.Require(4, SIZE_MAX)) return Parsed::kText;
    record.SetTime(row.Time(0, kSecond));
    record.offset = row.Integer(1, "sector", kSectors);
    record.length = row.Integer(2, "length", kSectors);
    // An SPC file saved with semicolons has the same shape, but five fields and a whole number
    // first.
    row.DoubtUnless(row.size() != 5 || row[0].find_first_of(".,") != std::string_view::npos);
    return Apply(RwbsField(row, 3), record);
  }
};

}  // namespace

extern const Format kBlkreplayFormat{
    .name = "blkreplay",
    .units = "offsets and lengths in 512-byte sectors, time in s",
    .text_parser = MakeParser<BlkreplayParser>,
    .separators = ";\t",
    .columns = "time_s,sector,sectors,op",
    .has_prose = true,
};

}  // namespace libcache::replay
