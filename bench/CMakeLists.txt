find_package(benchmark REQUIRED)

libcache_sources(sources .)
if(NOT LIBCACHE_HAS_ROCKSDB)
  list(FILTER sources EXCLUDE REGEX "rocksdb[^/]*$")
endif()
add_executable(cache-bench ${sources})
add_dependencies(cache-bench clock_plugin)
target_compile_definitions(cache-bench PRIVATE LIBCACHE_CLOCK_PLUGIN="$<TARGET_FILE:clock_plugin>")
target_link_libraries(cache-bench PRIVATE libcache benchmark::benchmark_main absl::strings
                      $<$<BOOL:${LIBCACHE_HAS_ROCKSDB}>:${ROCKSDB_LIBRARY}>)
foreach(part trace opt sim)
  target_link_libraries(cache-bench PRIVATE $<TARGET_NAME_IF_EXISTS:replay_${part}>)
endforeach()
