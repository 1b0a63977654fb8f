#include "libcache/io/transfer.h"

#include <algorithm>
#include <chrono>
#include <thread>

#include "absl/strings/str_cat.h"
#include "libcache/base/errors.h"

namespace libcache::internal {
namespace {

// Together a little over two seconds.
constexpr uint32_t kMaxFruitlessAttempts = 100;
constexpr std::chrono::microseconds kFirstRetryPause(50);
constexpr std::chrono::microseconds kLongestRetryPause(25'000);

}  // namespace

void Transfer::Prepare(Owner& owner, Device& device, bool write, uint64_t offset, size_t length) {
  owner_ = &owner;
  device_ = &device;
  write_ = write;
  offset_ = offset;
  length_ = length;
}

size_t Transfer::requested() const {
  const size_t unit = write_ ? 1 : device_->alignment();
  return (length_ + unit - 1) / unit * unit;
}

void Transfer::Run() { Finish(MoveBytes()); }

absl::Status Transfer::MoveBytes() {
  Store& store = device_->store();
  size_t done = 0;
  uint32_t fruitless = 0;
  while (done < length_) {
    const std::span<std::byte> rest = buffer_.subspan(done, requested() - done);
    const absl::StatusOr<size_t> moved =
        write_ ? store.Write(offset_ + done, rest) : store.Read(offset_ + done, rest);
    absl::Status failure = moved.status();
    bool may_pass = absl::IsUnavailable(failure);
    if (moved.ok() && *moved > rest.size()) {
      failure = absl::InternalError("the store reported more bytes than were asked for");
    } else if (moved.ok()) {
      if (done + *moved >= length_) break;
      // Direct I/O can only resume at an aligned offset.
      if (const size_t progress = *moved - *moved % device_->alignment(); progress != 0) {
        done += progress;
        fruitless = 0;
        continue;
      }
      failure = write_ ? absl::InternalError("the store accepts no more bytes")
                       : absl::DataLossError("the store ends early; was it shortened by others?");
      if (*moved != 0 && ++fruitless < kMaxFruitlessAttempts) continue;
    }
    if (!may_pass || ++fruitless == kMaxFruitlessAttempts) {
      return Annotate(failure, absl::StrCat("cannot ", write_ ? "write " : "read ", device_->name(),
                                            " at byte ", offset_ + done));
    }
    std::this_thread::sleep_for(
        std::min(kFirstRetryPause * (1 << std::min(fruitless - 1, 16U)), kLongestRetryPause));
  }
  return absl::OkStatus();
}

}  // namespace libcache::internal
