libcache_sources(sources .)
add_library(replay_store STATIC ${sources})
target_link_libraries(replay_store PUBLIC replay_trace libcache absl::function_ref absl::strings
                      absl::str_format)
set_target_properties(replay_store PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
