find_package(nlohmann_json REQUIRED)

libcache_sources(sources . html)
add_library(replay_report STATIC ${sources})
target_link_libraries(replay_report PUBLIC replay_sim PRIVATE nlohmann_json::nlohmann_json)
set_target_properties(replay_report PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
