#include "libcache/adapters/sqlite/vfs.h"

#include <cstdio>
#include <new>
#include <string>

#include "libcache/adapters/sqlite/api.h"
#include "libcache/adapters/sqlite/database_file.h"
#include "libcache/adapters/sqlite/entry.h"

namespace libcache::sqlite {
namespace {

// What SQLite allocates for a database file. The stock file follows it.
struct Handle {
  sqlite3_file base;
  DatabaseFile* file;

  static Handle& Of(sqlite3_file* base) { return *reinterpret_cast<Handle*>(base); }
  sqlite3_file* stock() { return reinterpret_cast<sqlite3_file*>(this + 1); }
};

// Unwinding through SQLite would leave its locks held. Ending the process loses no commit.
// NOLINTBEGIN(bugprone-exception-escape)
template <auto kMethod, typename... Arguments>
auto CallMethod(sqlite3_file* base, Arguments... arguments) noexcept {
  return (Handle::Of(base).file->*kMethod)(arguments...);
}

int CloseDatabase(sqlite3_file* base) noexcept {
  return std::unique_ptr<DatabaseFile>(Handle::Of(base).file)->Close();
}
// NOLINTEND(bugprone-exception-escape)

// Version 2 has no xFetch, with which SQLite would read around the cache.
constexpr sqlite3_io_methods kDatabaseMethods = {
    .iVersion = 2,
    .xClose = CloseDatabase,
    .xRead = CallMethod<&DatabaseFile::Read>,
    .xWrite = CallMethod<&DatabaseFile::Write>,
    .xTruncate = CallMethod<&DatabaseFile::Truncate>,
    .xSync = CallMethod<&DatabaseFile::Sync>,
    .xFileSize = CallMethod<&DatabaseFile::FileSize>,
    .xLock = CallMethod<&DatabaseFile::Lock>,
    .xUnlock = CallMethod<&DatabaseFile::Unlock>,
    .xCheckReservedLock = CallMethod<&DatabaseFile::CheckReservedLock>,
    .xFileControl = CallMethod<&DatabaseFile::FileControl>,
    .xSectorSize = CallMethod<&DatabaseFile::SectorSize>,
    .xDeviceCharacteristics = CallMethod<&DatabaseFile::DeviceCharacteristics>,
    .xShmMap = CallMethod<&DatabaseFile::ShmMap>,
    .xShmLock = CallMethod<&DatabaseFile::ShmLock>,
    .xShmBarrier = CallMethod<&DatabaseFile::ShmBarrier>,
    .xShmUnmap = CallMethod<&DatabaseFile::ShmUnmap>,
};

sqlite3_vfs* StockVfs() {
  static sqlite3_vfs* const stock = sqlite3_vfs_find("unix");
  return stock;
}

// xOpen cannot return a message, and few programs set up SQLite's log.
int Refuse(const char* filename, const std::string& reason) {
  sqlite3_log(SQLITE_CANTOPEN, "libcache: cannot open %s: %s", filename, reason.c_str());
  std::fprintf(stderr, "libcache: cannot open %s: %s\n", filename, reason.c_str());
  return SQLITE_CANTOPEN;
}

int AddCache(const char* filename, Handle& handle) try {
  absl::StatusOr<std::shared_ptr<Mirror>> mirror = Mirror::Of(filename);
  if (!mirror.ok()) return Refuse(filename, std::string(mirror.status().message()));
  int moved = 0;
  handle.stock()->pMethods->xFileControl(handle.stock(), SQLITE_FCNTL_HAS_MOVED, &moved);
  if (moved != 0) return Refuse(filename, "it was replaced while it was being opened");
  handle.file = new DatabaseFile(handle.stock(), *std::move(mirror),
                                 sqlite3_uri_boolean(filename, "immutable", 0) != 0);
  handle.base.pMethods = &kDatabaseMethods;
  return SQLITE_OK;
} catch (const std::bad_alloc&) {
  return SQLITE_NOMEM;
}

int OpenAnyFile(sqlite3_vfs*, const char* filename, sqlite3_file* base, int flags,
                int* out_flags) noexcept {
  sqlite3_vfs* const vfs = StockVfs();
  base->pMethods = nullptr;
  // Journals and temporary files are short-lived, and a WAL is read where others have just written.
  if (filename == nullptr || (flags & SQLITE_OPEN_MAIN_DB) == 0) {
    return vfs->xOpen(vfs, filename, base, flags, out_flags);
  }
  if (sqlite3_uri_boolean(filename, "nolock", 0) != 0 &&
      sqlite3_uri_boolean(filename, "immutable", 0) == 0) {
    return Refuse(filename,
                  "with nolock=1 the cache cannot tell when others change the file; "
                  "use immutable=1 if nobody does");
  }
  Handle& handle = Handle::Of(base);
  sqlite3_file* const stock = handle.stock();
  stock->pMethods = nullptr;
  int result = vfs->xOpen(vfs, filename, stock, flags, out_flags);
  if (result == SQLITE_OK) result = AddCache(filename, handle);
  if (result != SQLITE_OK && stock->pMethods != nullptr) stock->pMethods->xClose(stock);
  return result;
}

}  // namespace

int RegisterVfs(bool as_default) {
  if (StockVfs() == nullptr) return SQLITE_NOTFOUND;
  static sqlite3_vfs vfs = [] {
    sqlite3_vfs layer = *StockVfs();  // Its other methods deal in names, time and randomness.
    layer.iVersion = std::min(layer.iVersion, 3);
    layer.szOsFile += sizeof(Handle);
    layer.zName = kVfsName;
    layer.xOpen = OpenAnyFile;
    return layer;
  }();
  // Registering it again could take away its place as the default.
  if (!as_default && sqlite3_vfs_find(kVfsName) == &vfs) return SQLITE_OK;
  return sqlite3_vfs_register(&vfs, as_default);
}

}  // namespace libcache::sqlite
