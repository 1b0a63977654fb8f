// Florida International University: time pid process lba size op major minor md5
#include "replay/trace/formats/format.h"

namespace libcache::replay {
namespace {

class FiuParser final : public TextParser {
 public:
  Parsed Parse(Row& row, Record& record) override {
    if (!row.Require(8, SIZE_MAX)) return Parsed::kText;
    const size_t op = FindOperation(row);
    record.SetTime(row.Integer(0, "time"));
    row.Integer(1, "pid");
    record.offset = row.Integer(op - 2, "lba", kSectors);
    record.length = row.Integer(op - 1, "size", kSectors);
    record.write = row.IsWrite(op);
    volume_.assign(row.Id(op + 1, "major")).append(",").append(row.Id(op + 2, "minor"));
    record.volume = volume_;
    if (row.size() > op + 4 && row[op + 4].size() < kHashDigits) row.Require(op + 4);
    return Parsed::kRequest;
  }

 private:
  static constexpr size_t kHashDigits = 32;

  // A process name may be empty or hold blanks, so the later fields have no fixed places.
  static size_t FindOperation(const Row& row) {
    for (size_t i = 4; i + 2 < row.size(); ++i) {
      if ((IsWord(row[i], "r") || IsWord(row[i], "w")) && LooksNumeric(row[i - 1])) return i;
    }
    return 5;
  }

  std::string volume_;
};

}  // namespace

extern const Format kFiuFormat{
    .name = "fiu",
    .units = "offsets and lengths in 512-byte sectors, time in ns",
    .text_parser = MakeParser<FiuParser>,
    .separators = kBlankSeparators,
    .columns = "time_ns,pid,process,lba,sectors,op,major,minor,md5",
};

}  // namespace libcache::replay
