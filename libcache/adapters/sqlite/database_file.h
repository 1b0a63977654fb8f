// One connection's handle on a database file. Locks, shared memory and writes are those of the
// stock file. From the locks it learns when the mirror may be read, and whose changes it sees.
//
//   The connection holds         Others can change the file   Reads
//   no lock                      at any time                  go to the file
//   SHARED, rollback journal     not until it is released     check the FileVersion once
//   SHARED, WAL                  by checkpoints               check the WalVersion each time
//   EXCLUSIVE                    not until it is released     check nothing
#pragma once

#include <memory>

#include "libcache/adapters/sqlite/api.h"
#include "libcache/adapters/sqlite/mirror.h"
#include "libcache/adapters/sqlite/scan_reader.h"

namespace libcache::sqlite {

// A file control that stores the file's `const Mirror*`. SQLite reserves numbers below 100.
inline constexpr int kGetMirror = 0x6c636d31;

// The methods that return int are those of sqlite3_io_methods.
class DatabaseFile {
 public:
  DatabaseFile(sqlite3_file* stock, std::shared_ptr<Mirror> mirror, bool immutable);

  int Close();
  int Read(void* out, int size, sqlite3_int64 offset);
  int Write(const void* bytes, int size, sqlite3_int64 offset);
  int Truncate(sqlite3_int64 size);
  int Sync(int flags) { return methods_.xSync(stock_, flags); }
  int FileSize(sqlite3_int64* size) { return methods_.xFileSize(stock_, size); }
  int Lock(int level);
  int Unlock(int level);
  int CheckReservedLock(int* held) { return methods_.xCheckReservedLock(stock_, held); }
  int FileControl(int operation, void* argument);
  int SectorSize() { return methods_.xSectorSize(stock_); }
  int DeviceCharacteristics();
  int ShmMap(int region, int region_size, int extend, void volatile** address);
  int ShmLock(int first, int count, int flags);
  void ShmBarrier() { methods_.xShmBarrier(stock_); }
  int ShmUnmap(int remove);

 private:
  bool MayReadMirror();
  Version CurrentVersion() const;
  auto current() const {
    return [this] { return CurrentVersion(); };
  }
  void OnShmLocked(int first, int count);
  void OnShmUnlocking(int first, int count);

  sqlite3_file* const stock_;
  const sqlite3_io_methods& methods_;
  const std::shared_ptr<Mirror> mirror_;
  const bool immutable_;
  ScanReader reader_;

  int lock_ = SQLITE_LOCK_NONE;
  bool uncommitted_writes_ = false;
  bool uses_index_ = false;
  // Null too if the index is read-only and nobody keeps it up to date.
  const volatile void* index_ = nullptr;
  bool holds_backfill_lock_ = false;
  Version checked_;  // The mirror was last found fit for this.
};

}  // namespace libcache::sqlite
