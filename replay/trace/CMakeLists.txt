pkg_check_modules(codecs REQUIRED IMPORTED_TARGET GLOBAL libarchive liblzma libzstd zlib)
find_library(BZ2_LIBRARY bz2 REQUIRED)

libcache_sources(sources . bytes formats text write)
add_library(replay_trace STATIC ${sources})
target_link_libraries(replay_trace
  PUBLIC libcache absl::strings absl::str_format absl::flat_hash_map
  PRIVATE PkgConfig::codecs ${BZ2_LIBRARY})
# Many small files share the same heavy headers: as one unit they compile in a third of the time.
set_target_properties(replay_trace PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
