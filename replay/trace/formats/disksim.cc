// DiskSim and MQSim: time device block count flags
#include "replay/trace/formats/format.h"
#include "replay/trace/types/units.h"

namespace libcache::replay {
namespace {

class DisksimParser final : public TextParser {
 public:
  explicit DisksimParser(const TraceOptions& options) : time_unit_(options.time_unit_ns) {}

  Parsed Parse(Row& row, Record& record) override {
    if (!row.Require(5)) return Parsed::kText;
    record.volume = row.Id(1, "device");
    record.offset = row.Integer(2, "block", kSectors);
    record.length = row.Integer(3, "count", kSectors);
    const std::optional<uint64_t> flags = ParseHex(row[4]);
    if (!flags) row.FailField(Row::Fit::kBadValue, 4, "flags", "is not a hexadecimal number");
    record.write = (flags.value_or(0) & 1) == 0;
    if (time_unit_ == 0 && row.ok()) InferTimeUnit(row[0]);
    record.SetTime(row.Time(0, time_unit_));
    // Tencent's records are five numbers too, with an offset second and 0 or 1 fourth.
    row.DoubtUnless(record.volume.size() <= 4 && record.length > 0);
    return Parsed::kRequest;
  }

  std::string Units() const override {
    return "offsets and lengths in 512-byte sectors, time in " + TimeUnitName(time_unit_);
  }

  std::string Warning() const override {
    if (!assumed_ns_) return "";
    return "whole-number times are read as ns, as MQSim writes them; for DiskSim's, give "
           "--time-unit ms";
  }

 private:
  void InferTimeUnit(std::string_view first_time) {
    assumed_ns_ = first_time.find_first_of(".,") == std::string_view::npos;
    time_unit_ = assumed_ns_ ? 1 : kMillisecond;
  }

  uint64_t time_unit_;
  bool assumed_ns_ = false;
};

}  // namespace

extern const Format kDisksimFormat{
    .name = "disksim",
    .units = "",
    .text_parser = MakeParser<DisksimParser>,
    .separators = kBlankSeparators,
    .columns = "time,device,offset_sectors,sectors,flags",
};

}  // namespace libcache::replay
