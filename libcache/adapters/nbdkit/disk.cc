#include "libcache/adapters/nbdkit/disk.h"

#include <algorithm>

namespace libcache::nbdkit {

absl::StatusOr<std::unique_ptr<Disk>> Disk::Open(const std::string& path, const Options& options,
                                                 FileOptions file_options) {
  absl::StatusOr<std::unique_ptr<Image>> image = Image::Open(path);
  if (!image.ok()) return image.status();
  absl::StatusOr<Cache> cache = Cache::Create(options);
  if (!cache.ok()) return cache.status();
  file_options.read_only = !(*image)->writable();
  absl::StatusOr<File> file = cache->Open(path, file_options);
  if (!file.ok()) return file.status();
  return std::make_unique<Disk>(*std::move(image), *std::move(cache), *std::move(file), options);
}

Disk::Disk(std::unique_ptr<Image> image, Cache cache, File file, const Options& options)
    : image_(std::move(image)),
      cache_(std::move(cache)),
      file_(std::move(file)),
      page_size_(options.page_size),
      capacity_(options.capacity) {}

// The claim outlasts the connection, as the cached pages do.
absl::Status Disk::Connect(bool for_writing) {
  const std::lock_guard lock(claim_mutex_);
  if (claimed_for_writing_) return absl::OkStatus();
  absl::Status status = image_->Claim(for_writing);
  claimed_for_writing_ = for_writing && status.ok();
  return status;
}

absl::Status Disk::Read(uint64_t offset, std::span<std::byte> out) {
  const absl::StatusOr<size_t> read = file_.Read(offset, out);
  if (read.ok() && *read < out.size()) return absl::InvalidArgumentError("read past the end");
  return read.status();
}

absl::Status Disk::Write(uint64_t offset, std::span<const std::byte> bytes) {
  const RangeLock::Hold hold(changing_, offset, bytes.size(), RangeLock::Mode::kShared);
  return file_.Write(offset, bytes);
}

absl::Status Disk::Zero(Range range, Zeroing how) {
  const uint64_t end = range.offset + range.length;
  const uint64_t pages_begin = (range.offset + page_size_ - 1) / page_size_ * page_size_;
  const uint64_t pages_end = end / page_size_ * page_size_;
  if (pages_begin >= pages_end) return WriteZeros(range.offset, end);

  absl::Status status = ZeroPages({pages_begin, pages_end - pages_begin}, how);
  if (absl::IsUnimplemented(status) && !how.only_if_fast) return WriteZeros(range.offset, end);
  if (status.ok()) status = WriteZeros(range.offset, pages_begin);
  return status.ok() ? WriteZeros(pages_end, end) : status;
}

// This goes around the cache, and so costs little however long the range is.
absl::Status Disk::ZeroPages(Range pages, Zeroing how) {
  // A write to part of a page would carry the rest of its old bytes over the zeros.
  const RangeLock::Hold hold(changing_, pages.offset, pages.length, RangeLock::Mode::kExclusive);
  // Nor may an older write land afterwards.
  if (absl::Status status = file_.WriteBack(pages); !status.ok()) return status;
  absl::Status zeroed = image_->Zero(pages, how);
  if (absl::IsUnimplemented(zeroed)) return zeroed;
  // Last, so that it also drops what reads loaded in the meantime. A failure may have zeroed some.
  zeroed.Update(file_.Invalidate(pages));
  return zeroed;
}

absl::Status Disk::WriteZeros(uint64_t begin, uint64_t end) {
  if (begin == end) return absl::OkStatus();
  constexpr uint64_t kChunk = 1 << 20;  // A multiple of every page size.
  const std::vector<std::byte> zeros(std::min(end - begin, kChunk));
  const Hint hint = end - begin > kChunk ? Hint::kScan : Hint::kNone;
  const RangeLock::Hold hold(changing_, begin, end - begin, RangeLock::Mode::kShared);
  while (begin < end) {
    const uint64_t length = std::min(end - begin, kChunk - begin % kChunk);
    absl::Status status = file_.Write(begin, std::span(zeros).first(length), hint);
    if (!status.ok()) return status;
    begin += length;
  }
  return absl::OkStatus();
}

absl::Status Disk::Trim(Range range) {
  const absl::Status status = Zero(range, {.may_deallocate = true, .only_if_fast = true});
  return absl::IsUnimplemented(status) ? absl::OkStatus() : status;
}

// More than the capacity would only evict its own beginning.
absl::Status Disk::Prefetch(Range range) {
  return file_.Prefetch({range.offset, std::min(range.length, capacity_)});
}

absl::StatusOr<std::vector<Image::Run>> Disk::Map(Range range, size_t limit) {
  // A dirty page may lie over a hole.
  if (absl::Status status = file_.WriteBack(range); !status.ok()) return status;
  std::vector<Image::Run> runs;
  const uint64_t end = range.offset + range.length;
  for (uint64_t at = range.offset; at < end && runs.size() < limit; at += runs.back().length) {
    runs.push_back(image_->RunAt(at, end));
  }
  return runs;
}

}  // namespace libcache::nbdkit
