find_package(benchmark REQUIRED)
find_library(ROCKSDB_LIBRARY rocksdb REQUIRED)

libcache_sources(sources .)
add_executable(cache-bench ${sources})
target_link_libraries(cache-bench PRIVATE libcache ${ROCKSDB_LIBRARY} benchmark::benchmark_main
                      absl::strings)
foreach(part trace opt sim)
  target_link_libraries(cache-bench PRIVATE $<TARGET_NAME_IF_EXISTS:replay_${part}>)
endforeach()
