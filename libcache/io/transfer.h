// One read or write of contiguous bytes, carried through short transfers and retries.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <span>

#include "absl/status/statusor.h"

namespace libcache::internal {

class Device;
class Lane;

class Transfer {
 public:
  // A read may ask for more than is `needed`, to stay aligned at the end of the file.
  void PrepareRead(Device& device, uint64_t offset, std::span<std::byte> buffer, size_t needed) {
    Prepare(device, false, offset, buffer, needed);
  }
  void PrepareWrite(Device& device, uint64_t offset, std::span<std::byte> buffer) {
    Prepare(device, true, offset, buffer, buffer.size());
  }

  Device& device() const { return *device_; }
  bool write() const { return write_; }
  // What is left to do.
  uint64_t offset() const { return offset_ + done_; }
  std::span<std::byte> buffer() const { return buffer_.subspan(done_); }

  // Takes the result of one attempt, and returns whether another is due.
  bool Advance(const absl::StatusOr<size_t>& result);
  // Does it all with blocking calls to the device's store.
  void RunBlocking();
  // Hands over the outcome. The transfer may be reused before this returns.
  void Complete() { Finish(std::exchange(status_, absl::OkStatus())); }

 protected:
  ~Transfer() = default;

  virtual void Finish(const absl::Status& status) = 0;

 private:
  friend class Lane;
  friend class Ring;
  friend class TransferList;

  void Prepare(Device& device, bool write, uint64_t offset, std::span<std::byte> buffer,
               size_t needed);

  Device* device_ = nullptr;
  uint64_t offset_ = 0;
  std::span<std::byte> buffer_;
  size_t needed_ = 0;
  size_t done_ = 0;
  uint32_t fruitless_attempts_ = 0;
  bool write_ = false;
  absl::Status status_;

  Lane* lane_ = nullptr;
  Transfer* next_ = nullptr;
  // Whether the ring's completion carries a result. Being atomic, it also orders the submitter
  // before the reaper where the language and TSan can see it.
  std::atomic<bool> result_in_ring_ = false;
};

// First in, first out, with no allocation.
class TransferList {
 public:
  bool empty() const { return first_ == nullptr; }

  void Push(Transfer& transfer) {
    transfer.next_ = nullptr;
    (empty() ? first_ : last_->next_) = &transfer;
    last_ = &transfer;
  }

  Transfer& Pop() { return *std::exchange(first_, first_->next_); }

 private:
  Transfer* first_ = nullptr;
  Transfer* last_ = nullptr;
};

}  // namespace libcache::internal
