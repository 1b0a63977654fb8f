find_package(CLI11 REQUIRED)

libcache_sources(sources .)
add_executable(cache-replay ${sources})
target_compile_definitions(cache-replay PRIVATE LIBCACHE_VERSION="${PROJECT_VERSION}")
target_link_libraries(cache-replay PRIVATE replay_adversary replay_report CLI11::CLI11)
# Argument parsing is not worth the optimiser's time.
set_source_files_properties(main.cc PROPERTIES COMPILE_OPTIONS -O0 SKIP_UNITY_BUILD_INCLUSION ON)
