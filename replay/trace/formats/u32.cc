// Bare little-endian 32-bit block numbers. Any file could be one, so it is never detected.
#include "replay/trace/formats/format.h"

namespace libcache::replay {
namespace {

class U32Parser final : public BinaryParser {
 public:
  absl::StatusOr<size_t> RecordBytes(std::string_view) override { return sizeof(uint32_t); }

  absl::StatusOr<Parsed> Parse(const char* bytes, Record& record) override {
    record.in_blocks = true;
    record.offset = LoadInteger<uint32_t>(bytes);
    record.length = 1;
    return Parsed::kRequest;
  }
};

std::unique_ptr<BinaryParser> MakeU32Parser(std::string_view) {
  return std::make_unique<U32Parser>();
}

}  // namespace

extern const Format kU32Format{
    .name = "u32",
    .units = "blocks of one page each, no clock",
    .binary_parser = MakeU32Parser,
    .min_record_bytes = sizeof(uint32_t),
};

}  // namespace libcache::replay
