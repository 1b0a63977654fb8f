find_package(benchmark REQUIRED)

libcache_sources(sources .)
if(NOT LIBCACHE_HAS_ROCKSDB)
  list(FILTER sources EXCLUDE REGEX "rocksdb[^/]*$")
endif()
if(NOT TARGET libcache::rocksdb)
  list(FILTER sources EXCLUDE REGEX "rocksdb_adapter[^/]*$")
endif()
add_executable(cache-bench ${sources})
add_dependencies(cache-bench clock_plugin)
target_compile_definitions(cache-bench PRIVATE LIBCACHE_CLOCK_PLUGIN="$<TARGET_FILE:clock_plugin>")
target_link_libraries(cache-bench PRIVATE
  replay_sim benchmark::benchmark_main $<TARGET_NAME_IF_EXISTS:libcache_rocksdb>
  $<$<BOOL:${LIBCACHE_HAS_ROCKSDB}>:${ROCKSDB_LIBRARY}>)
