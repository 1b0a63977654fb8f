// libCacheSim's oracleGeneral: packed little-endian u32 time, u64 id, u32 size, i64 next.
#include "replay/trace/formats/oracle_general.h"

#include "replay/trace/formats/format.h"

namespace libcache::replay {
namespace {

class OracleGeneralParser final : public BinaryParser {
 public:
  absl::StatusOr<size_t> RecordBytes(std::string_view) override { return kOracleRecordBytes; }

  // `next` is not used: published files disagree on whether it counts from 0 or 1.
  absl::StatusOr<Parsed> Parse(const char* bytes, Record& record) override {
    record.in_blocks = true;
    record.SetTime(LoadInteger<uint32_t>(bytes + kOracleTimeAt) * kSecond);
    record.offset = LoadInteger<uint64_t>(bytes + kOracleIdAt);
    record.length = 1;
    return Parsed::kRequest;
  }
};

std::unique_ptr<BinaryParser> MakeOracleGeneralParser(std::string_view) {
  return std::make_unique<OracleGeneralParser>();
}

// There is no magic number, but `next` is "never" or a later position, objects have sizes, and
// time seldom leaps back.
bool LooksLikeOracleGeneral(std::string_view head) {
  constexpr int64_t kLongestTrace = int64_t{1} << 36;
  const auto records = static_cast<int64_t>(head.size() / kOracleRecordBytes);
  // One record is thin evidence, and a single vscsi record would pass for it.
  if (records == 1 && head.size() != kOracleRecordBytes) return false;
  int64_t sized = 0;
  int64_t near = 0;
  int64_t leaps = 0;
  uint64_t last_time = 0;
  for (int64_t i = 0; i < records; ++i) {
    const char* bytes = head.data() + i * kOracleRecordBytes;
    const auto next = LoadInteger<int64_t>(bytes + kOracleNextAt);
    const bool never = next == -1 || next == INT64_MAX;
    if (!never && (next <= i || next >= kLongestTrace)) return false;
    near += never || next <= UINT32_MAX;
    sized += LoadInteger<uint32_t>(bytes + kOracleSizeAt) != 0;
    const uint64_t time = LoadInteger<uint32_t>(bytes + kOracleTimeAt);
    leaps += time + 60 < last_time;
    last_time = time;
  }
  // Without `near`, a run of small u32 block numbers would pass.
  return sized * 2 > records && near * 2 > records && leaps * 10 <= records;
}

}  // namespace

extern const Format kOracleGeneralFormat{
    .name = "oracle-general",
    .units = "objects of one page each, time in s",
    .binary_parser = MakeOracleGeneralParser,
    .recognizes = LooksLikeOracleGeneral,
    .min_record_bytes = kOracleRecordBytes,
};

}  // namespace libcache::replay
