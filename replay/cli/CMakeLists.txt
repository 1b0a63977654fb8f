find_package(CLI11 REQUIRED)

libcache_sources(sources .)
list(FILTER sources EXCLUDE REGEX "/main\\.cc$")
add_library(replay_cli STATIC ${sources})
target_link_libraries(replay_cli PUBLIC replay_adversary replay_report)

add_executable(cache-replay main.cc)
target_link_libraries(cache-replay PRIVATE replay_cli CLI11::CLI11)
# Argument parsing is not worth the optimiser's time.
target_compile_options(cache-replay PRIVATE -O0)
install(TARGETS cache-replay)

# The manual page and completion come from running the commands' own declarations.
if(CMAKE_CROSSCOMPILING AND NOT CMAKE_CROSSCOMPILING_EMULATOR)
  message(STATUS "No CMAKE_CROSSCOMPILING_EMULATOR, so no manual page or shell completion")
  return()
endif()
libcache_sources(sources manual)
add_executable(write_manual ${sources})
target_link_libraries(write_manual PRIVATE replay_cli)
target_compile_options(write_manual PRIVATE -O0)
set(here ${CMAKE_CURRENT_BINARY_DIR})
set_target_properties(write_manual PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${here})
set(documents cache-replay.1 cache-replay.bash _cache-replay cache-replay.fish)
add_custom_command(OUTPUT ${documents} COMMAND write_manual DEPENDS write_manual)
add_custom_target(replay_manual DEPENDS ${documents})
add_dependencies(cache-replay replay_manual)

set(share ${CMAKE_INSTALL_DATADIR})
install(FILES ${here}/cache-replay.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1 COMPONENT doc)
install(FILES ${here}/cache-replay.bash DESTINATION ${share}/bash-completion/completions
        RENAME cache-replay COMPONENT doc)
install(FILES ${here}/cache-replay.fish DESTINATION ${share}/fish/vendor_completions.d COMPONENT doc)
# Debian's zsh looks in site-functions only under /usr/local, and in vendor-completions under /usr.
foreach(folder site-functions vendor-completions)
  install(FILES ${here}/_cache-replay DESTINATION ${share}/zsh/${folder} COMPONENT doc)
endforeach()
