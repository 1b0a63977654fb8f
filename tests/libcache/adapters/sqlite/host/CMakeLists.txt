# The extension, loaded into real programs.
libcache_test(sqlite_host_test LIBRARIES libcache SQLite::SQLite3 LABELS unsanitized)
if(TARGET sqlite_host_test)
  add_dependencies(sqlite_host_test libcache_sqlite libcache_sqlite_preload clock_plugin)
endif()
