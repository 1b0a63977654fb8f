// The calls of File, but for those that hand out guards.
#include "absl/strings/str_cat.h"
#include "libcache/admin/file_admin.h"
#include "libcache/api/cache_parts.h"
#include "libcache/api/handles.h"
#include "libcache/cache.h"
#include "libcache/request/hit_path.h"
#include "libcache/request/prefetch.h"
#include "plugins/support/status_macros.h"

namespace libcache {
namespace internal {
namespace {

[[gnu::noinline]] absl::StatusOr<size_t> RunRequest(CacheParts& cache, OpenFile& file,
                                                    const Request::Arguments& arguments) {
  Sleeper sleeper(cache.wait_rule);
  Request request(cache.requests, file, arguments, sleeper);
  request.Finish(sleeper);
  RETURN_IF_ERROR(request.status());
  return request.bytes();
}

template <typename Call>
absl::Status Administer(CacheParts& cache, OpenFile& file, Call call) {
  RETURN_IF_ERROR(cache.CheckProcess());
  return call(FileAdmin(cache.requests, file));
}

}  // namespace
}  // namespace internal

File::File(std::shared_ptr<internal::CacheParts> cache, std::shared_ptr<internal::OpenFile> file)
    : cache_(std::move(cache)), file_(std::move(file)), page_size_(file_->page_size()) {}

File& File::operator=(File&& other) noexcept {
  File taken(std::move(other));
  cache_.swap(taken.cache_);
  file_.swap(taken.file_);
  std::swap(page_size_, taken.page_size_);
  return *this;
}

File::~File() {
  if (file_ == nullptr) return;
  if (cache_->pages.inherited()) {
    internal::Leak(file_);
  } else if (!Close().ok()) {
    internal::FileAdmin(cache_->requests, *file_).Abandon(cache_->files);
  }
}

bool File::TryRead(uint64_t offset, std::span<std::byte> out, Hint hint) {
  internal::CacheParts& cache = *cache_;
  internal::OpenFile& file = *file_;
  const uint32_t start = offset & (page_size_ - 1);
  if (out.size() - 1 >= page_size_ - start) return false;
  const uint64_t page = offset >> file.page_shift();
  const internal::FrameId frame = cache.pages.directory().table().Guess(file.KeyOf(page));
  if (CopyIfUnchanged(cache.pages, file, frame, page, start, out) != out.size()) return false;
  cache.counters.AddIn(internal::ThreadStripe(), internal::Counter::kReadHits);
  const uint64_t word = cache.pages.frames()[frame].state.load(std::memory_order_relaxed);
  if (cache.pages.directory().WantsHit(word))
    cache.TellOfHit(file.KeyOf(page), frame, /*write=*/false, hint);
  return true;
}

absl::StatusOr<size_t> File::Read(uint64_t offset, std::span<std::byte> out, Hint hint) {
  absl::StatusOr<size_t> bytes =
      TryRead(offset, out, hint)
          ? out.size()
          : internal::RunRequest(*cache_, *file_,
                                 {internal::Action::kRead, offset, out.size(), out.data(), hint});
  if (file_->options().read_ahead != 0 && bytes.ok()) {
    ReadAhead(cache_->requests, *file_, offset, *bytes, hint);
  }
  return bytes;
}

absl::Status File::Write(uint64_t offset, std::span<const std::byte> bytes, Hint hint) {
  return internal::RunRequest(
             *cache_, *file_,
             {internal::Action::kWrite, offset, bytes.size(), internal::AsOperand(bytes), hint})
      .status();
}

absl::Status File::Prefetch(Range range) {
  return internal::Prefetch(cache_->requests, *file_, range);
}

absl::Status File::Flush(Range range) {
  return internal::Administer(*cache_, *file_, [&](auto admin) { return admin.Flush(range); });
}

absl::Status File::WriteBack(Range range) {
  return internal::Administer(*cache_, *file_, [&](auto admin) { return admin.WriteBack(range); });
}

absl::Status File::Invalidate(Range range) {
  return internal::Administer(*cache_, *file_, [&](auto admin) { return admin.Invalidate(range); });
}

absl::Status File::Truncate(uint64_t size) {
  return internal::Administer(*cache_, *file_, [&](auto admin) { return admin.Truncate(size); });
}

absl::Status File::Close() {
  return internal::Administer(*cache_, *file_,
                              [&](auto admin) { return admin.Close(cache_->files); });
}

uint64_t File::size() const { return file_->size().bytes(); }

IoMode File::io_mode() const {
  const internal::Device::Traits& device = file_->device().traits();
  const std::string why_no_ring = device.fd >= 0 ? cache_->io.WhyNoRing() : "";
  const bool both = !why_no_ring.empty() && !device.direct;
  return {.io_uring = device.fd >= 0 && why_no_ring.empty(),
          .direct = device.direct,
          .reason = absl::StrCat(why_no_ring, both ? "; " : "", device.why_not_direct)};
}

}  // namespace libcache
