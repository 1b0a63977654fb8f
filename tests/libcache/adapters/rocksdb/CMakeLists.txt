# Not under TSan, which cannot see into the system's RocksDB.
if(TARGET libcache::rocksdb)
  libcache_test(rocksdb_test LIBRARIES libcache::rocksdb)
  if(TARGET rocksdb_test)
    add_dependencies(rocksdb_test clock_plugin)
  endif()
endif()
