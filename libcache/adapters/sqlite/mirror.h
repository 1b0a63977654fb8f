// The cached pages of one database file, shared by the process's connections to it.
//
// M1. The file is never behind the cache. A change goes to the file through SQLite's own VFS, and
//     then to the cache. Holding writes back would gain nothing, since the pager already does so
//     until they must be visible, and could lose them: a checkpoint ignores an error from the only
//     call that follows its last write.
// M2. So dropping the pages is always safe, and so is reading the file instead.
// M3. The pages are those of one Version of the file. Finding another drops them, unless this
//     process made the change.
#pragma once

#include <atomic>
#include <memory>
#include <mutex>
#include <span>

#include "absl/functional/function_ref.h"
#include "libcache/adapters/sqlite/database_store.h"
#include "libcache/adapters/sqlite/settings.h"
#include "libcache/adapters/sqlite/version.h"
#include "libcache/cache.h"

namespace libcache::sqlite {

class Mirror {
 public:
  // Called under the mirror's lock, so that versions arrive in order.
  using VersionSource = absl::FunctionRef<Version()>;

  // Finds or makes the mirror of a file that SQLite has opened, and applies the name's parameters.
  static absl::StatusOr<std::shared_ptr<Mirror>> Of(const char* filename);

  // The bytes read. Fewer than asked for, whatever the reason, means that the file has to be asked.
  size_t Read(uint64_t offset, std::span<std::byte> out, Hint hint);
  bool TryRead(uint64_t offset, std::span<std::byte> out, Hint hint);
  // For a scan that has covered `scanned` bytes so far.
  size_t ReadAhead(uint64_t offset, std::span<Block> out, uint64_t scanned);

  void Write(uint64_t offset, std::span<const std::byte> bytes);
  void Truncate(uint64_t size);
  void Drop();

  // Makes the pages fit for reading at the current version, and returns it.
  Version CatchUp(VersionSource current);
  // These bracket a lock that keeps others from changing the file. In between, versions are ours.
  void BeginOwnChanges(VersionSource current);
  void EndOwnChanges(VersionSource current);
  // The first commit to an empty WAL may choose new salts. Call this before unlocking it.
  void AdoptSalts(VersionSource current);

  // A WAL index that nobody has mapped can be rebuilt, and its versions then mean nothing.
  void OnIndexMapped();
  void OnIndexUnmapping();

  // False in a child of fork(), which lacks the cache's threads, or if pages could not be dropped.
  // Nothing above has any effect then.
  bool usable() const;

  const DatabaseStore& store() const { return *store_; }
  Stats stats() const { return cache_.stats(); }
  uint64_t invalidations() const { return invalidations_.load(); }

 private:
  Mirror(Cache cache, std::shared_ptr<DatabaseStore> store, File file);

  static absl::StatusOr<std::shared_ptr<Mirror>> Create(const char* filename);
  absl::Status Reconfigure(const char* filename);
  bool inherited() const;

  template <typename Action>
  void Locked(Action action);
  void CatchUpLocked(const Version& current);
  void DropLocked();

  Cache cache_;
  const std::shared_ptr<DatabaseStore> store_;
  File file_;
  const uint64_t forks_at_creation_;
  std::atomic<uint64_t> capacity_;
  std::atomic<bool> broken_ = false;
  std::atomic<uint64_t> invalidations_ = 0;

  std::mutex mutex_;  // Protects what follows, and keeps a drop from overlapping a write.
  Version version_;
  int owners_ = 0;
  int index_mappings_ = 0;
};

}  // namespace libcache::sqlite
