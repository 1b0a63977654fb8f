// The C API of files and their pages.
#include <algorithm>
#include <array>
#include <cstdlib>
#include <cstring>

#include "libcache/api/c_bridge.h"
#include "libcache/api/handles.h"

namespace libcache::internal {
namespace {

absl::StatusOr<size_t> ResultFromC(int64_t result, const char* callback) {
  if (result < 0) return SystemError(static_cast<int>(-result), callback);
  return static_cast<size_t>(result);
}

// An errno of either sign is a failure: taking `return errno` for success would lose data.
absl::Status StatusFromC(int result, const char* callback) {
  return result == 0 ? absl::OkStatus() : SystemError(std::abs(result), callback);
}

Range RangeFromC(uint64_t offset, uint64_t length) {
  return length == LIBCACHE_TO_END ? Range{.offset = offset} : Range{offset, length};
}

class CallbackStore final : public Store {
 public:
  explicit CallbackStore(const libcache_store& store) : store_(store) {}

  absl::StatusOr<size_t> Read(uint64_t offset, std::span<std::byte> out) override {
    return ResultFromC(store_.read(store_.context, offset, out.data(), out.size()), "read");
  }
  absl::StatusOr<size_t> Write(uint64_t offset, std::span<const std::byte> bytes) override {
    return ResultFromC(store_.write(store_.context, offset, bytes.data(), bytes.size()), "write");
  }
  absl::Status Sync() override {
    return StatusFromC(store_.sync != nullptr ? store_.sync(store_.context) : 0, "sync");
  }
  absl::StatusOr<uint64_t> Size() override {
    return ResultFromC(store_.size(store_.context), "size");
  }
  absl::Status Truncate(uint64_t size) override {
    return StatusFromC(store_.truncate(store_.context, size), "truncate");
  }
  bool HasFixedSize() const override { return store_.truncate == nullptr; }

 private:
  const libcache_store store_;
};

FileOptions FileOptionsFromC(const libcache_file_options* given) {
  if (given == nullptr) return {};
  FileOptions options = {.read_only = given->read_only,
                         .create = given->create,
                         .direct_io = static_cast<DirectIo>(given->direct_io),
                         .write_through = given->write_through,
                         .read_ahead = given->read_ahead,
                         .concurrent_before_write = given->concurrent_before_write};
  if (given->before_write != nullptr) {
    options.before_write = [hook = given->before_write, context = given->before_write_context](
                               uint64_t offset, std::span<const std::byte> page) {
      return StatusFromC(hook(context, offset, page.data(), page.size()), "the hook");
    };
  }
  for (const libcache_extent& extent : std::span(given->extents, given->extent_count)) {
    options.extents.push_back({extent.offset, extent.length, extent.stored_at});
  }
  return options;
}

absl::Status HandToC(absl::StatusOr<File> opened, libcache_file** file) {
  if (!opened.ok()) return opened.status();
  *file = new libcache_file{*std::move(opened)};
  return absl::OkStatus();
}

struct CPin {
  CacheParts* cache;
  void* token;
  bool writable;
};
static_assert(sizeof(CPin) <= sizeof(libcache_page::internal));

template <typename Byte>
void HandToC(Guard<Byte>& guard, libcache_page* page) {
  const PinnedPage pinned = std::exchange(Handles::Of(guard), {});
  const CPin pin = {pinned.cache, pinned.token, !std::is_const_v<Byte>};
  page->data = pinned.data;
  page->size = pinned.size;
  std::memcpy(static_cast<void*>(page->internal), &pin, sizeof pin);
}

template <typename Byte>
int PinForC(absl::StatusOr<Guard<Byte>> guard, libcache_page* page) {
  *page = {};
  if (guard.ok()) HandToC(*guard, page);
  return ReportToC(guard.status());
}

}  // namespace

extern "C" {

int libcache_open(libcache_cache* cache, const char* path, const libcache_file_options* options,
                  libcache_file** file) {
  *file = nullptr;
  return CallFromC([&] {
    return HandToC(cache->cache.Open(path != nullptr ? path : "", FileOptionsFromC(options)), file);
  });
}

int libcache_open_store(libcache_cache* cache, const libcache_store* store,
                        const libcache_file_options* options, libcache_file** file) {
  *file = nullptr;
  return CallFromC([&] {
    if (store == nullptr || store->read == nullptr || store->size == nullptr) {
      return absl::InvalidArgumentError("a store needs read and size functions");
    }
    FileOptions converted = FileOptionsFromC(options);
    converted.read_only |= store->write == nullptr;
    return HandToC(cache->cache.Open(std::make_shared<CallbackStore>(*store), converted), file);
  });
}

int libcache_close(libcache_file* file) {
  return CallFromC([&] { return file->file.Close(); });
}

void libcache_file_destroy(libcache_file* file) { delete file; }

uint64_t libcache_file_size(const libcache_file* file) { return file->file.size(); }

const char* libcache_io_mode(const libcache_file* file, bool* io_uring, bool* direct) {
  thread_local IoMode mode;
  mode = file->file.io_mode();
  *io_uring = mode.io_uring;
  *direct = mode.direct;
  return mode.reason.c_str();
}

int64_t libcache_read(libcache_file* file, uint64_t offset, void* out, size_t size,
                      libcache_hint hint) {
  const absl::StatusOr<size_t> bytes =
      file->file.Read(offset, BytesFromC(out, size), HintFromC(hint));
  return bytes.ok() ? static_cast<int64_t>(*bytes) : ReportToC(bytes.status());
}

int libcache_write(libcache_file* file, uint64_t offset, const void* bytes, size_t size,
                   libcache_hint hint) {
  return ReportToC(file->file.Write(offset, BytesFromC(bytes, size), HintFromC(hint)));
}

bool libcache_try_read(libcache_file* file, uint64_t offset, void* out, size_t size,
                       libcache_hint hint) {
  return file->file.TryRead(offset, BytesFromC(out, size), HintFromC(hint));
}

int libcache_pin_read(libcache_file* file, uint64_t number, libcache_hint hint,
                      libcache_page* page) {
  return PinForC(file->file.PinRead(number, HintFromC(hint)), page);
}

int libcache_pin_write(libcache_file* file, uint64_t number, libcache_hint hint,
                       libcache_page* page) {
  return PinForC(file->file.PinWrite(number, HintFromC(hint)), page);
}

int libcache_pin_many(libcache_file* file, const uint64_t* numbers, size_t count,
                      libcache_hint hint, libcache_page* pages) {
  std::fill_n(pages, count, libcache_page{});
  std::array<ReadGuard, 64> guards;
  for (size_t first = 0; first < count; first += guards.size()) {
    const size_t batch = std::min(guards.size(), count - first);
    const absl::Status status = file->file.PinMany({numbers + first, batch},
                                                   std::span(guards).first(batch), HintFromC(hint));
    if (!status.ok()) {
      for (libcache_page& page : std::span(pages, first)) libcache_unpin(&page);
      return ReportToC(status);
    }
    for (size_t i = 0; i < batch; ++i) HandToC(guards[i], &pages[first + i]);
  }
  return 0;
}

void libcache_unpin(libcache_page* page) {
  if (page->data == nullptr) return;
  CPin pin = {};
  std::memcpy(&pin, static_cast<const void*>(page->internal), sizeof pin);
  (pin.writable ? ReleaseForWriting : ReleaseForReading)(*pin.cache, pin.token);
  *page = {};
}

int libcache_prefetch(libcache_file* file, uint64_t offset, uint64_t length) {
  return CallFromC([&] { return file->file.Prefetch(RangeFromC(offset, length)); });
}

int libcache_flush(libcache_file* file, uint64_t offset, uint64_t length) {
  return CallFromC([&] { return file->file.Flush(RangeFromC(offset, length)); });
}

int libcache_write_back(libcache_file* file, uint64_t offset, uint64_t length) {
  return CallFromC([&] { return file->file.WriteBack(RangeFromC(offset, length)); });
}

int libcache_invalidate(libcache_file* file, uint64_t offset, uint64_t length) {
  return CallFromC([&] { return file->file.Invalidate(RangeFromC(offset, length)); });
}

int libcache_truncate(libcache_file* file, uint64_t size) {
  return CallFromC([&] { return file->file.Truncate(size); });
}

}  // extern "C"
}  // namespace libcache::internal
