#include "libcache/adapters/sqlite/entry.h"

#include <mutex>
#include <string>

#include "libcache/adapters/sqlite/api.h"
#include "libcache/adapters/sqlite/settings.h"
#include "libcache/adapters/sqlite/stats_function.h"
#include "libcache/adapters/sqlite/vfs.h"

SQLITE_EXTENSION_INIT1

namespace libcache::sqlite {
namespace {

int OnNewConnection(sqlite3* db, char**, const sqlite3_api_routines*) {
  return AddStatsFunction(db);
}

int LoadExtension(sqlite3* db, char** error, const sqlite3_api_routines* api) {
  static std::once_flag first_load;
  std::call_once(first_load, [&] { sqlite3_api = api; });
  const auto fail = [&](const std::string& reason) {
    if (error != nullptr) *error = api->mprintf("libcache: %s", reason.c_str());
    return SQLITE_ERROR;
  };
  if (api != sqlite3_api) return fail("another copy of SQLite in this process has loaded it");

  int loads_extensions = 0;
  sqlite3_db_config(db, SQLITE_DBCONFIG_ENABLE_LOAD_EXTENSION, -1, &loads_extensions);
  if (loads_extensions != 0) AllowPluginsInUris();

  const absl::StatusOr<bool> as_default = WantedAsDefault();
  if (!as_default.ok()) return fail(std::string(as_default.status().message()));
  if (RegisterVfs(*as_default) != SQLITE_OK) return fail("it needs SQLite's unix VFS");
  int result = sqlite3_auto_extension(reinterpret_cast<void (*)()>(OnNewConnection));
  if (result == SQLITE_OK) result = AddStatsFunction(db);
  // The linker keeps the library loaded (-z nodelete). SQLITE_OK_LOAD_PERMANENTLY would too, but
  // is an error to sqlite3_auto_extension.
  return result;
}

}  // namespace
}  // namespace libcache::sqlite

int sqlite3_cachesqlite_init(sqlite3* db, char** error, const sqlite3_api_routines* api) {
  return libcache::sqlite::LoadExtension(db, error, api);
}
