#pragma once

#include "libcache/adapters/sqlite/api.h"

namespace libcache::sqlite {

// Adds libcache_stats([schema]) to a connection, and returns a result code.
int AddStatsFunction(sqlite3* db);

}  // namespace libcache::sqlite
