libcache_sources(sources . sweep)
add_library(replay_study STATIC ${sources})
target_link_libraries(replay_study PUBLIC replay_report)
