#include "libcache/io/transfer.h"

#include "absl/strings/str_cat.h"
#include "libcache/base/errors.h"
#include "libcache/io/device.h"

namespace libcache::internal {
namespace {

constexpr uint32_t kMaxFruitlessAttempts = 100;

}  // namespace

void Transfer::Prepare(Device& device, bool write, uint64_t offset, std::span<std::byte> buffer,
                       size_t needed) {
  device_ = &device;
  write_ = write;
  offset_ = offset;
  buffer_ = buffer;
  needed_ = needed;
  done_ = 0;
  fruitless_attempts_ = 0;
}

bool Transfer::Advance(const absl::StatusOr<size_t>& result) {
  absl::Status failure = result.status();
  if (result.ok() && *result > buffer().size()) {
    failure = absl::InternalError("the store reported more bytes than were asked for");
  } else if (result.ok()) {
    if (done_ + *result >= needed_) return false;
    // Direct I/O can only resume at an aligned offset.
    const size_t progress = *result - *result % device_->alignment();
    done_ += progress;
    if (progress != 0) fruitless_attempts_ = 0;
    if (progress != 0 || (*result != 0 && ++fruitless_attempts_ < kMaxFruitlessAttempts))
      return true;
    failure = write_ ? absl::InternalError("the store accepts no more bytes")
                     : absl::DataLossError("the store ends early; was it shortened by others?");
  } else if (absl::IsUnavailable(failure) && ++fruitless_attempts_ < kMaxFruitlessAttempts) {
    return true;
  }
  status_ = Annotate(failure, absl::StrCat("cannot ", write_ ? "write " : "read ", device_->name(),
                                           " at byte ", offset()));
  return false;
}

void Transfer::RunBlocking() {
  Store& store = device_->store();
  while (Advance(write_ ? store.Write(offset(), buffer()) : store.Read(offset(), buffer()))) {
  }
}

}  // namespace libcache::internal
