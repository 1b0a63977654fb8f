// The kernel's binary block events, in the byte order of the machine that recorded them.
#include <linux/blktrace_api.h>

#include <cstddef>

#include "absl/strings/str_cat.h"
#include "replay/trace/formats/format.h"

namespace libcache::replay {
namespace {

std::optional<std::endian> BlktraceByteOrder(std::string_view bytes) {
  if (bytes.size() < sizeof(uint32_t)) return std::nullopt;
  for (const std::endian order : {std::endian::little, std::endian::big}) {
    if ((LoadInteger<uint32_t>(bytes.data(), order) & ~0xffU) == BLK_IO_TRACE_MAGIC) return order;
  }
  return std::nullopt;
}

class BlktraceParser final : public BinaryParser {
 public:
  absl::StatusOr<size_t> RecordBytes(std::string_view bytes) override {
    const std::optional<std::endian> order = BlktraceByteOrder(bytes);
    if (!order) return absl::InvalidArgumentError("the record lacks blktrace's magic number");
    order_ = *order;
    const uint32_t version = LoadInteger<uint32_t>(bytes.data(), order_) & 0xff;
    if (version != kVersion) {
      return absl::InvalidArgumentError(
          absl::StrCat("blktrace version ", version, " is not supported: read blkparse's output"));
    }
    return sizeof(blk_io_trace) +
           LoadInteger<uint16_t>(bytes.data() + offsetof(blk_io_trace, pdu_len), order_);
  }

  absl::StatusOr<Parsed> Parse(const char* bytes, Record& record) override {
    const auto action = LoadInteger<uint32_t>(bytes + offsetof(blk_io_trace, action), order_);
    const uint32_t categories = action >> BLK_TC_SHIFT;
    // Notifications go first: their codes collide with those of actions.
    if ((categories & (BLK_TC_NOTIFY | BLK_TC_DISCARD | BLK_TC_PC)) != 0)
      return Parsed::kOtherRecord;
    const uint32_t code = action & 0xff;  // The next bit only says that a cgroup is named.
    record.issued = code == __BLK_TA_ISSUE;
    record.length = LoadInteger<uint32_t>(bytes + offsetof(blk_io_trace, bytes), order_);
    if ((code != __BLK_TA_QUEUE && !record.issued) || record.length == 0)
      return Parsed::kOtherRecord;
    const auto sector = LoadInteger<uint64_t>(bytes + offsetof(blk_io_trace, sector), order_);
    if (__builtin_mul_overflow(sector, kSectors, &record.offset)) {
      return absl::InvalidArgumentError("the sector is too large: it overflows 64 bits");
    }
    record.write = (categories & BLK_TC_WRITE) != 0;
    record.SetTime(LoadInteger<uint64_t>(bytes + offsetof(blk_io_trace, time), order_));
    record.volume =
        DeviceName(LoadInteger<uint32_t>(bytes + offsetof(blk_io_trace, device), order_));
    return Parsed::kRequest;
  }

 private:
  static constexpr uint32_t kVersion = 7;
  static constexpr int kMinorBits = 20;

  std::string_view DeviceName(uint32_t device) {
    if (device != device_ || device_name_.empty()) {
      device_ = device;
      device_name_ = absl::StrCat(device >> kMinorBits, ",", device & ((1U << kMinorBits) - 1));
    }
    return device_name_;
  }

  std::endian order_ = std::endian::little;
  uint32_t device_ = 0;
  std::string device_name_;
};

std::unique_ptr<BinaryParser> MakeBlktraceParser(std::string_view) {
  return std::make_unique<BlktraceParser>();
}

// The magic number spells "eat", so the version byte has to rule out text.
bool LooksLikeBlktrace(std::string_view head) {
  const std::optional<std::endian> order = BlktraceByteOrder(head);
  return order && (LoadInteger<uint32_t>(head.data(), *order) & 0xff) < '\t';
}

}  // namespace

extern const Format kBlktraceFormat{
    .name = "blktrace",
    .units = "offsets in 512-byte sectors, lengths in bytes, time in ns",
    .binary_parser = MakeBlktraceParser,
    .recognizes = LooksLikeBlktrace,
    .min_record_bytes = sizeof(blk_io_trace),
    .per_cpu = true,
};

}  // namespace libcache::replay
