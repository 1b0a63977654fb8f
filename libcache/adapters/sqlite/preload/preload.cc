// For LD_PRELOAD: makes libcache the default VFS of a program that cannot load extensions.
//
// It waits for the first sqlite3_open, because registering a VFS initialises SQLite, after which
// the program's own calls to sqlite3_config would fail.
#include <dlfcn.h>
#include <sqlite3.h>

#include <cstdio>
#include <cstdlib>
#include <mutex>

#include "libcache/adapters/sqlite/entry.h"

namespace libcache::sqlite {
namespace {

// An interpreter's module brings SQLite in where RTLD_NEXT does not look.
void* FindInSqlite(const char* name) {
  if (void* const found = dlsym(RTLD_NEXT, name)) return found;
  void* const library = dlopen("libsqlite3.so.0", RTLD_NOW);
  if (void* const found = library != nullptr ? dlsym(library, name) : nullptr) return found;
  std::fprintf(stderr, "libcache: cannot find SQLite's %s: %s\n", name, dlerror());
  std::abort();
}

#define REAL(function) reinterpret_cast<decltype(&(function))>(FindInSqlite(#function))

// The program never chose to load native code, and the extension must see that.
int LoadUninvited(sqlite3* db, char** error, const sqlite3_api_routines* api) {
  REAL(sqlite3_db_config)(db, SQLITE_DBCONFIG_ENABLE_LOAD_EXTENSION, 0, nullptr);
  return sqlite3_cachesqlite_init(db, error, api);
}

// Only an extension's entry point is given SQLite's table of functions, so this opens a connection.
void BecomeDefault() {
  const auto entry = reinterpret_cast<void (*)()>(LoadUninvited);
  REAL(sqlite3_auto_extension)(entry);
  sqlite3* db = nullptr;
  if (REAL(sqlite3_open)(":memory:", &db) == SQLITE_OK) {
    REAL(sqlite3_vfs_register)(REAL(sqlite3_vfs_find)(kVfsName), 1);
  } else {
    std::fprintf(stderr, "%s\n", REAL(sqlite3_errmsg)(db));
  }
  REAL(sqlite3_close)(db);
  REAL(sqlite3_cancel_auto_extension)(entry);
}

void BecomeDefaultOnce() {
  static std::once_flag once;
  std::call_once(once, BecomeDefault);
}

}  // namespace
}  // namespace libcache::sqlite

using libcache::sqlite::BecomeDefaultOnce;
using libcache::sqlite::FindInSqlite;

int sqlite3_open(const char* filename, sqlite3** db) {
  BecomeDefaultOnce();
  return REAL(sqlite3_open)(filename, db);
}

int sqlite3_open16(const void* filename, sqlite3** db) {
  BecomeDefaultOnce();
  return REAL(sqlite3_open16)(filename, db);
}

int sqlite3_open_v2(const char* filename, sqlite3** db, int flags, const char* vfs) {
  BecomeDefaultOnce();
  return REAL(sqlite3_open_v2)(filename, db, flags, vfs);
}

#undef REAL
