if(NOT LIBCACHE_SQLITE)
  return()
endif()

# The VFS, linked in. A connection on the stock VFS looks to it like another process.
libcache_test(sqlite_test LIBRARIES libcache_sqlite_vfs SQLite::SQLite3 LABELS threads)
if(LIBCACHE_SANITIZE STREQUAL "thread")
  # The rest use the VFS from one thread, and are slow under TSan.
  set_tests_properties(sqlite_test PROPERTIES ENVIRONMENT "GTEST_FILTER=*Threads*:SqliteFile.*")
endif()
libcache_test_folders()
