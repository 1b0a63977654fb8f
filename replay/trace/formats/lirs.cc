// The traces of the LIRS paper: a block number on each line, or the marker "*".
#include "replay/trace/formats/format.h"

namespace libcache::replay {
namespace {

class LirsParser final : public TextParser {
 public:
  Parsed Parse(Row& row, Record& record) override {
    if (row[0].starts_with('*') || !row.Require(1)) return Parsed::kText;
    record.in_blocks = true;
    record.offset = row.Integer(0, "block");
    record.length = 1;
    // Two columns, such as "12,345", must not pass for one number with a thousands separator.
    if (row[0].find_first_of(",;|") != std::string_view::npos) {
      row.FailField(Row::Fit::kBadShape, 0, "block", "is not one number");
    }
    return Parsed::kRequest;
  }
};

}  // namespace

extern const Format kLirsFormat{
    .name = "lirs",
    .units = "blocks of one page each, no clock",
    .text_parser = MakeParser<LirsParser>,
    .separators = kBlankSeparators,
    .columns = "block",
};

}  // namespace libcache::replay
