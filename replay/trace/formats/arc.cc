// The traces of the ARC paper: block count ignored ignored
#include "replay/trace/formats/format.h"

namespace libcache::replay {
namespace {

class ArcParser final : public TextParser {
 public:
  Parsed Parse(Row& row, Record& record) override {
    if (!row.Require(4)) return Parsed::kText;
    record.in_blocks = true;
    record.offset = row.Integer(0, "block");
    record.length = row.Integer(1, "count");
    row.Integer(2, "third field");
    row.Integer(3, "fourth field");
    return Parsed::kRequest;
  }
};

}  // namespace

extern const Format kArcFormat{
    .name = "arc",
    .units = "blocks of one page each, no clock",
    .text_parser = MakeParser<ArcParser>,
    .separators = kBlankSeparators,
    .columns = "block,blocks,ignored,ignored",
};

}  // namespace libcache::replay
