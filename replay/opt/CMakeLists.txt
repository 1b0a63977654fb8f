libcache_sources(sources .)
add_library(replay_opt STATIC ${sources})
target_link_libraries(replay_opt PUBLIC replay_store)
set_target_properties(replay_opt PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
