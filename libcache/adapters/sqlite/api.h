// SQLite's functions, called through the table that the host passed to the entry point.
#pragma once

#include <sqlite3ext.h>

SQLITE_EXTENSION_INIT3
