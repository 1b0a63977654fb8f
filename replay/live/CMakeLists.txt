libcache_sources(sources .)
add_library(replay_live STATIC ${sources})
target_link_libraries(replay_live PUBLIC libcache replay_report)
