// Microsoft Research Cambridge: time,host,disk,type,offset,size,response
#include <array>

#include "absl/strings/str_cat.h"
#include "replay/trace/formats/format.h"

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
    record.volume = VolumeName(row[1], row.Integer(2, "disk number"));
    record.caseless_volume = true;
    return Parsed::kRequest;
  }

 private:
  struct Volume {
    std::string host;
    uint64_t disk = 0;
    std::string name;
  };

  // As the published files are named: "hm_0".
  std::string_view VolumeName(std::string_view host, uint64_t disk) {
    Volume& volume = recent_[disk % recent_.size()];
    if (volume.name.empty() || volume.disk != disk || volume.host != host) {
      volume.host = host;
      volume.disk = disk;
      volume.name = absl::StrCat(volume.host, "_", disk);
    }
    return volume.name;
  }

  std::array<Volume, 16> recent_;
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
