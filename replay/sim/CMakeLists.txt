libcache_sources(sources .)
add_library(replay_sim STATIC ${sources})
target_link_libraries(replay_sim PUBLIC replay_opt Threads::Threads)
set_target_properties(replay_sim PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
# Alone, so that the inliner's budget goes to the policies.
set_source_files_properties(builtin_shard.cc PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
