// VMware's vscsiStats traces: little-endian records of version 1 or 2, without a header.
#include "absl/strings/str_cat.h"
#include "replay/trace/formats/format.h"
#include "replay/trace/formats/operations.h"

namespace libcache::replay {
namespace {

// Where each field lies in a record.
struct VscsiLayout {
  int version;
  size_t bytes;
  size_t opcode_at;  // Followed by a u16 whose high byte is the version.
  size_t length_at;

  int VersionOf(const char* record) const { return LoadInteger<uint8_t>(record + opcode_at + 3); }
  uint16_t OpcodeOf(const char* record) const { return LoadInteger<uint16_t>(record + opcode_at); }

  // The share of the records that carry this version and a one-byte opcode. 0 if none has data.
  double Fit(std::string_view head) const {
    const size_t records = head.size() / bytes;
    size_t fitting = 0;
    bool transfers = false;
    for (size_t i = 0; i < records; ++i) {
      const char* record = head.data() + i * bytes;
      if (VersionOf(record) != version || OpcodeOf(record) > 0xff) continue;
      ++fitting;
      transfers |= ScsiOperation(OpcodeOf(record)) != Operation::kOther;
    }
    return transfers ? static_cast<double>(fitting) / static_cast<double>(records) : 0;
  }
};

constexpr VscsiLayout kVscsi1{.version = 1, .bytes = 32, .opcode_at = 12, .length_at = 4};
constexpr VscsiLayout kVscsi2{.version = 2, .bytes = 40, .opcode_at = 0, .length_at = 8};
constexpr size_t kVscsiSectorAt = 16;
constexpr size_t kVscsiTimeAt = 24;

class VscsiParser final : public BinaryParser {
 public:
  explicit VscsiParser(const VscsiLayout& layout) : layout_(layout) {}

  absl::StatusOr<size_t> RecordBytes(std::string_view) override { return layout_.bytes; }

  absl::StatusOr<Parsed> Parse(const char* bytes, Record& record) override {
    if (layout_.VersionOf(bytes) != layout_.version) {
      return absl::InvalidArgumentError(absl::StrCat("the record has version ",
                                                     layout_.VersionOf(bytes),
                                                     ", not vscsi version ", layout_.version));
    }
    const Parsed parsed = Apply(ScsiOperation(layout_.OpcodeOf(bytes)), record);
    if (parsed != Parsed::kRequest) return parsed;
    if (__builtin_mul_overflow(LoadInteger<uint64_t>(bytes + kVscsiSectorAt), kSectors,
                               &record.offset)) {
      return absl::InvalidArgumentError("the sector is too large: it overflows 64 bits");
    }
    record.length = LoadInteger<uint32_t>(bytes + layout_.length_at);
    record.SetTime(LoadInteger<uint64_t>(bytes + kVscsiTimeAt) * kMicrosecond);
    return parsed;
  }

 private:
  VscsiLayout layout_;
};

std::unique_ptr<BinaryParser> MakeVscsiParser(std::string_view head) {
  return std::make_unique<VscsiParser>(kVscsi2.Fit(head) > kVscsi1.Fit(head) ? kVscsi2 : kVscsi1);
}

bool LooksLikeVscsi(std::string_view head) {
  return std::max(kVscsi1.Fit(head), kVscsi2.Fit(head)) > 0.6;
}

}  // namespace

extern const Format kVscsiFormat{
    .name = "vscsi",
    .units = "offsets in 512-byte sectors, lengths in bytes, time in us",
    .binary_parser = MakeVscsiParser,
    .recognizes = LooksLikeVscsi,
    .min_record_bytes = kVscsi1.bytes,
};

}  // namespace libcache::replay
