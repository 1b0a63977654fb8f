// A cached disk with the operations of NBD. All connections share one, from any number of threads.
#pragma once

#include <cstdint>
#include <memory>
#include <mutex>
#include <span>
#include <string>
#include <vector>

#include "libcache/adapters/nbdkit/image.h"
#include "libcache/adapters/nbdkit/range_lock.h"
#include "libcache/cache.h"

namespace libcache::nbdkit {

class Disk {
 public:
  static absl::StatusOr<std::unique_ptr<Disk>> Open(const std::string& path, const Options& options,
                                                    FileOptions file_options);

  Disk(std::unique_ptr<Image> image, Cache cache, File file, const Options& options);

  // Fails if another server has the image in a way that conflicts.
  absl::Status Connect(bool for_writing);

  // Ranges are within the disk, and need no alignment.
  absl::Status Read(uint64_t offset, std::span<std::byte> out);
  absl::Status Write(uint64_t offset, std::span<const std::byte> bytes);
  // Unimplemented, with nothing changed, if it has to be fast and cannot be.
  absl::Status Zero(Range range, Zeroing how);
  // The range reads as zeros afterwards, or is unchanged if the image cannot do that quickly.
  absl::Status Trim(Range range);
  absl::Status Prefetch(Range range);
  // The first runs of the range: at least one, and at most `limit`.
  absl::StatusOr<std::vector<Image::Run>> Map(Range range, size_t limit);

  // It covers zeroing too: the sync is of the file, whichever descriptor changed it.
  absl::Status Flush(Range range = {}) { return file_.Flush(range); }
  absl::Status WriteBack() { return file_.WriteBack(); }
  absl::Status Close() { return file_.Close(); }

  uint64_t size() const { return file_.size(); }
  bool writable() const { return image_->writable(); }
  IoMode io_mode() const { return file_.io_mode(); }
  const Cache& cache() const { return cache_; }

 private:
  absl::Status ZeroPages(Range pages, Zeroing how);
  absl::Status WriteZeros(uint64_t begin, uint64_t end);

  const std::unique_ptr<Image> image_;
  Cache cache_;
  File file_;
  const uint64_t page_size_;
  const uint64_t capacity_;
  RangeLock changing_;

  std::mutex claim_mutex_;
  bool claimed_for_writing_ = false;
};

}  // namespace libcache::nbdkit
