// One read or write of adjacent pages, with its own buffer.
//
// The buffer costs a copy, but a page can be changed while its earlier bytes are being written, and
// the kernel gets one segment of a huge page, not hundreds of frames: scattered direct I/O takes
// more processor time than the copy does.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "absl/status/statusor.h"
#include "libcache/base/list.h"
#include "libcache/io/device.h"
#include "libcache/io/job_queue.h"

namespace libcache::internal {

class Transfer final : public Job {
 public:
  class Owner {
   public:
    // From whichever thread finished the transfer.
    virtual void OnDone(Transfer& transfer, const absl::Status& status) = 0;

   protected:
    ~Owner() = default;
  };

  // The pages that it carries, and the offset in their file at which its bytes end.
  struct Pages {
    uint64_t first_key = 0;
    uint32_t count = 0;
    uint64_t end = 0;
  };

  void set_buffer(std::span<std::byte> buffer) { buffer_ = buffer; }
  void Prepare(Owner& owner, Device& device, bool write, uint64_t offset, size_t length);

  Device& device() const { return *device_; }
  bool write() const { return write_; }
  uint64_t offset() const { return offset_; }
  std::span<std::byte> buffer() const { return buffer_; }
  // The bytes that matter. A read asks for more, to stay aligned at the end of the file.
  size_t length() const { return length_; }
  size_t requested() const;
  // Whether io_uring could do it.
  bool suits_ring() const {
    return device_->traits().fd >= 0 && requested() % device_->alignment() == 0;
  }

  // Does it all with blocking calls to the store, through short transfers and retries, and then
  // tells the owner.
  void Run() override;
  void Finish(const absl::Status& status) { owner_->OnDone(*this, status); }

  Pages pages;
  ListLinks<Transfer> links;
  // For the ring that has it.
  int ring_result = 0;
  bool awaited = false;

 private:
  absl::Status MoveBytes();

  std::span<std::byte> buffer_;
  Owner* owner_ = nullptr;
  Device* device_ = nullptr;
  uint64_t offset_ = 0;
  size_t length_ = 0;
  bool write_ = false;
};

using TransferList = List<Transfer, &Transfer::links>;

}  // namespace libcache::internal
