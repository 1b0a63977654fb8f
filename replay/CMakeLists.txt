find_package(nlohmann_json REQUIRED)
find_library(BZ2_LIBRARY bz2 REQUIRED)
pkg_check_modules(codecs REQUIRED IMPORTED_TARGET GLOBAL libarchive liblzma libzstd zlib)

# replay_library(FOLDER [NESTED FOLDER...] LINK ...) builds a folder as the library replay_FOLDER.
function(replay_library folder)
  cmake_parse_arguments(ARG "" "" "NESTED;LINK" ${ARGN})
  list(TRANSFORM ARG_NESTED PREPEND ${folder}/)
  libcache_sources(sources ${folder} ${ARG_NESTED})
  add_library(replay_${folder} STATIC ${sources})
  target_link_libraries(replay_${folder} PUBLIC ${ARG_LINK})
endfunction()

# Each depends only on those before it.
replay_library(support LINK libcache absl::function_ref absl::strings absl::str_format Threads::Threads)
replay_library(trace NESTED bytes formats text types write
               LINK replay_support absl::flat_hash_map PRIVATE PkgConfig::codecs ${BZ2_LIBRARY})
replay_library(store LINK replay_trace)
replay_library(opt LINK replay_store)
replay_library(sim LINK replay_opt)
replay_library(live LINK replay_sim)
replay_library(compare LINK replay_live)
replay_library(adversary LINK replay_compare)
replay_library(plan LINK replay_sim)
replay_library(sweep LINK replay_compare)
replay_library(report NESTED html table
               LINK replay_plan replay_sweep PRIVATE nlohmann_json::nlohmann_json)
add_subdirectory(cli)

# Alone, so that the inliner's budget goes to the policies.
set_source_files_properties(sim/builtin_shard.cc PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

# Many small files share the same heavy headers: as one unit they compile in a third of the time.
if(NOT DEFINED CMAKE_UNITY_BUILD)
  set_target_properties(replay_trace replay_store replay_opt replay_sim replay_report
                        PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
endif()

# Sanitized code is slow to optimise, and tests spend little time in these.
if(LIBCACHE_SANITIZE)
  foreach(target replay_compare replay_adversary replay_plan replay_sweep replay_report replay_cli)
    target_compile_options(${target} PRIVATE -O0)
  endforeach()
endif()
