// Microsoft Research Cambridge: time,host,disk,type,offset,size,response
#include "replay/trace/format.h"

namespace libcache::replay {
namespace {

class MsrParser final : public TextParser {
 public:
  Parsed Parse(Row& row, Record& record) override {
    if (!row.Require(7)) return Parsed::kText;
    record.offset = row.Integer(4, "offset");
    record.length = row.Integer(5, "size");
    record.SetTime(row.Integer(0, "time", 100));
    record.write = row.IsWrite(3);
    row.Integer(6, "response time");
    const uint64_t disk = row.Integer(2, "disk number");
    if (disk != disk_ || row[1] != host_ || volume_.empty()) {
      host_ = row[1];
      disk_ = disk;
      volume_.assign(host_).append("_").append(row.Id(2, "disk number"));
    }
    record.volume = volume_;
    record.caseless_volume = true;
    return Parsed::kRequest;
  }

 private:
  std::string host_;
  uint64_t disk_ = 0;
  std::string volume_;  // As the published files are named: "hm_0".
};

}  // namespace

extern const Format kMsrFormat{
    .name = "msr",
    .units = "offsets and lengths in bytes, time in 100 ns",
    .text_parser = MakeParser<MsrParser>,
    .separators = kTableSeparators,
    .columns = "time,host,disk,type,offset,size,response",
};

}  // namespace libcache::replay
