#include "absl/strings/str_cat.h"
#include "libcache/api/handles.h"
#include "libcache/cache.h"
#include "libcache/pages/engine.h"
#include "libcache/pages/hit_path.h"
#include "libcache/pages/operation.h"
#include "libcache/pages/prefetch.h"

namespace libcache {

File& File::operator=(File&& other) noexcept {
  File taken(std::move(other));
  file_.swap(taken.file_);
  return *this;
}

File::~File() {
  if (file_ != nullptr && !file_->Close().ok()) file_->Abandon();
}

bool File::TryRead(uint64_t offset, std::span<std::byte> out, Hint hint) {
  return internal::TryReadQuickly(*file_, offset, out, hint) ||
         internal::TryReadCached(*file_, offset, out, hint);
}

absl::StatusOr<size_t> File::Read(uint64_t offset, std::span<std::byte> out, Hint hint) {
  absl::StatusOr<size_t> bytes =
      TryRead(offset, out, hint)
          ? out.size()
          : internal::Operation::Copy(*file_, internal::Goal::kRead, offset, out, hint);
  if (file_->options().read_ahead != 0 && bytes.ok())
    internal::ReadAhead(*file_, offset, *bytes, hint);
  return bytes;
}

absl::Status File::Write(uint64_t offset, std::span<const std::byte> bytes, Hint hint) {
  return internal::Operation::Copy(*file_, internal::Goal::kWrite, offset,
                                   internal::AsOperand(bytes), hint)
      .status();
}

absl::Status File::Prefetch(Range range) { return internal::Prefetch(*file_, range); }

absl::Status File::Flush(Range range) { return file_->Flush(range); }

absl::Status File::WriteBack(Range range) { return file_->WriteBack(range); }

absl::Status File::Invalidate(Range range) { return file_->Invalidate(range); }

absl::Status File::Truncate(uint64_t size) { return file_->Truncate(size); }

absl::Status File::Close() { return file_->Close(); }

uint64_t File::size() const { return file_->size().bytes(); }

IoMode File::io_mode() const {
  const internal::Device::Traits& device = file_->traits();
  const std::string why_no_ring = device.fd >= 0 ? file_->engine().io.WhyNoRing() : "";
  const bool both = !why_no_ring.empty() && !device.direct;
  return {.io_uring = device.fd >= 0 && why_no_ring.empty(),
          .direct = device.direct,
          .reason = absl::StrCat(why_no_ring, both ? "; " : "", device.why_not_direct)};
}

}  // namespace libcache
