// A concurrent page cache over files, block devices and stores of your own.
//
//   absl::StatusOr<libcache::Cache> cache = libcache::Cache::Create({.capacity = 1 << 30});
//   absl::StatusOr<libcache::File> file = cache->Open("data", {.create = true});
//   absl::Status status = file->Write(0, std::as_bytes(std::span("hello")));
//   status.Update(file->Flush());
//
// Any number of threads may share a Cache and a File. Each page of a Read or Write is atomic; a
// range of pages is not. A cache does not survive fork(): a child may only destroy it, which writes
// nothing.
//
// Durability
//  1. When Flush or Close returns OK, every write to its range that had returned before the call
//     (or whose guard had been taken, or completion returned) is in the store and synced. Nothing
//     else is promised to survive a crash: other pages may be old, new, or torn as far as the
//     device tears them.
//  2. When a write to the store fails, the bytes stay in memory, stay readable, and are tried
//     again. Flush and Close fail until they have been written. Once too much of the cache is
//     dirty, writers to a store that has stalled wait, and those to a store that is full or failing
//     get its error. Reads of a full store go on, and so do all calls on other files, unless so
//     many stores are full that their pages leave no frame to spare: all writers then get ENOSPC.
//  3. When a sync fails, the kernel may have dropped data that the cache no longer has. Every later
//     Flush and Close of that file fails with DataLoss. Destroy the File, reopen it, and recover.
//     The same holds when the store fails to shorten itself for Truncate.
//  4. A failed read fails that call alone. A failed Write may have changed some of its pages.
//  5. A failed Close leaves the file open. ~File tries Close, and then discards what is left.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <string>

#include "absl/status/statusor.h"
#include "libcache/guard.h"
#include "libcache/options.h"
#include "libcache/stats.h"
#include "libcache/store.h"

namespace libcache {

enum class Hint : uint8_t {
  kNone = 0,
  kScan = 1,  // Used once, in passing: it should not displace other pages.
  kKeep = 2,  // Will be used again.
};

// Bytes of a file, widened to whole pages. The default is all of it.
struct Range {
  uint64_t offset = 0;
  uint64_t length = UINT64_MAX;
};

struct IoMode {
  bool io_uring = false;
  bool direct = false;
  std::string reason;  // Why either is off.
};

class File {
 public:
  File(File&& other) noexcept = default;
  File& operator=(File&& other) noexcept;
  ~File();

  // Returns the bytes read, which are fewer only at the end of the file.
  absl::StatusOr<size_t> Read(uint64_t offset, std::span<std::byte> out, Hint hint = Hint::kNone);
  // Writing past the end extends the file, and any gap reads as zeros.
  absl::Status Write(uint64_t offset, std::span<const std::byte> bytes, Hint hint = Hint::kNone);

  // Reads a range within one page if it is cached right now, without pinning or waiting. On false
  // `out` holds garbage and nothing was counted.
  bool TryRead(uint64_t offset, std::span<std::byte> out, Hint hint = Hint::kNone);

  // Pins a page by its number. OutOfRange past the end of the file; ResourceExhausted if the page
  // is absent and all of its shard is pinned.
  inline absl::StatusOr<ReadGuard> PinRead(uint64_t page, Hint hint = Hint::kNone);
  inline absl::StatusOr<WriteGuard> PinWrite(uint64_t page, Hint hint = Hint::kNone);
  // Pins every page, or none, overlapping their memory accesses and their I/O. It waits for a page
  // only while holding earlier ones. Whatever `guards` held is released first.
  absl::Status PinMany(std::span<const uint64_t> pages, std::span<ReadGuard> guards,
                       Hint hint = Hint::kNone);

  // Starts to load the range, and does not wait for that. A range larger than the cache may be cut.
  absl::Status Prefetch(Range range);

  // Writes dirty pages and syncs the store. It waits for write guards on those pages.
  absl::Status Flush(Range range = {});
  // The same without the sync: other processes see the bytes, but a power cut may lose them.
  absl::Status WriteBack(Range range = {});

  // The next three drop pages, and wait for all guards on them.
  // Writes back and forgets the range, so that later reads see changes made by others. For the
  // whole file, it also learns the size again.
  absl::Status Invalidate(Range range = {});
  // Shortens the file, or extends it with zeros.
  absl::Status Truncate(uint64_t size);
  // Flushes and closes. Concurrent and later calls fail with FailedPrecondition.
  absl::Status Close();

  uint64_t size() const;
  IoMode io_mode() const;

 private:
  friend struct internal::Handles;
  File(std::shared_ptr<internal::CacheParts> cache, std::shared_ptr<internal::OpenFile> file);

  template <typename Guard>
  absl::StatusOr<Guard> Pin(uint64_t page, Hint hint);
  template <typename Guard>
  absl::StatusOr<Guard> FinishPin(uint64_t page, Hint hint, void* token);

  std::shared_ptr<internal::CacheParts> cache_;
  std::shared_ptr<internal::OpenFile> file_;
  uint32_t page_size_;
};

// Copies share one cache, which lives until they and its files and queues are gone.
class Cache {
 public:
  static absl::StatusOr<Cache> Create(const Options& options = {});

  // Opens a file or block device. AlreadyExists if this cache has it open.
  absl::StatusOr<File> Open(const std::string& path, const FileOptions& options = {});
  absl::StatusOr<File> Open(std::shared_ptr<Store> store, const FileOptions& options = {});

  // Flushes every open file, many at once, and returns the first error. It does not sync one that
  // has had no write, Truncate or Invalidate since its last sync.
  absl::Status Flush();

  // Both keep the cached pages that fit, and work under load. The shard count stays.
  absl::Status Resize(uint64_t capacity);
  absl::Status SetPolicy(const std::string& policy);

  // Writes accesses to a new or empty file, or a pipe, as a trace for cache-replay. No access waits
  // for that. Stopping writes the rest, and reports a failed write; each start needs its stop.
  absl::Status StartRecording(const std::string& path, const RecordingOptions& options = {});
  absl::Status StopRecording();

  // Estimates other hit rates in the background, for Stats::advice. Starting again starts afresh.
  absl::Status StartAdvisor(const AdvisorOptions& options = {});
  void StopAdvisor();

  Stats stats() const;

 private:
  friend struct internal::Handles;
  explicit Cache(std::shared_ptr<internal::CacheParts> parts) : parts_(std::move(parts)) {}

  std::shared_ptr<internal::CacheParts> parts_;
};

// The errno behind a status of this library, or the nearest one. 0 for OK.
int ToErrno(const absl::Status& status);

// The rest is not part of the interface. A guard that is built here stays in the caller's
// registers.
namespace internal {

// Without `data`, FinishPin has to follow, and takes over any token.
struct QuickPin {
  std::byte* data;
  void* token;
};
QuickPin PinHotPageForReading(CacheParts& cache, OpenFile& file, uint64_t page);
QuickPin PinHotPageForWriting(CacheParts& cache, OpenFile& file, uint64_t page);

}  // namespace internal

template <typename Guard>
[[gnu::always_inline]] inline absl::StatusOr<Guard> File::Pin(uint64_t page, Hint hint) {
  constexpr bool kWrite = std::is_same_v<Guard, WriteGuard>;
  internal::CacheParts& cache = *cache_;
  const auto [data, token] = kWrite ? internal::PinHotPageForWriting(cache, *file_, page)
                                    : internal::PinHotPageForReading(cache, *file_, page);
  if (data == nullptr) [[unlikely]] {
    return FinishPin<Guard>(page, hint, token);
  }
  if (token == nullptr) __builtin_unreachable();
  return absl::StatusOr<Guard>(absl::in_place, data, page_size_, token, &cache);
}

[[gnu::always_inline]] inline absl::StatusOr<ReadGuard> File::PinRead(uint64_t page, Hint hint) {
  return Pin<ReadGuard>(page, hint);
}

[[gnu::always_inline]] inline absl::StatusOr<WriteGuard> File::PinWrite(uint64_t page, Hint hint) {
  return Pin<WriteGuard>(page, hint);
}

}  // namespace libcache
