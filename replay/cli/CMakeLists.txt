find_package(CLI11 REQUIRED)

libcache_sources(sources .)
add_executable(cache-replay ${sources})
target_compile_definitions(cache-replay PRIVATE LIBCACHE_VERSION="${PROJECT_VERSION}")
target_link_libraries(cache-replay PRIVATE libcache CLI11::CLI11 absl::strings absl::str_format)
foreach(part trace opt sim report live study)
  target_link_libraries(cache-replay PRIVATE $<TARGET_NAME_IF_EXISTS:replay_${part}>)
endforeach()
# Argument parsing is not worth the optimiser's time.
set_source_files_properties(main.cc PROPERTIES COMPILE_OPTIONS -O0 SKIP_UNITY_BUILD_INCLUSION ON)
