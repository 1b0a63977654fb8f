#pragma once

#include <sqlite3.h>

// Registers the VFS for the life of the process. SQLite derives this name from libcache_sqlite.so.
extern "C" int sqlite3_cachesqlite_init(sqlite3* db, char** error, const sqlite3_api_routines* api);

namespace libcache::sqlite {

inline constexpr const char* kVfsName = "libcache";

}  // namespace libcache::sqlite
