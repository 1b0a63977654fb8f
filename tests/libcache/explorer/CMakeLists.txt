# The explorer's runtime would fight a sanitizer's, and its fibers are for x86-64 with glibc.
include(CheckSymbolExists)
check_symbol_exists(__GLIBC__ features.h LIBCACHE_HAVE_GLIBC)
if(LIBCACHE_SANITIZE OR NOT LIBCACHE_HAVE_GLIBC OR NOT CMAKE_SYSTEM_PROCESSOR STREQUAL "x86_64")
  return()
endif()

# Both make each atomic operation, and nothing else, a call into runtime/atomics.cc.
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  set(instrument -fno-inline-atomics)
else()
  set(instrument -fsanitize=thread
      "SHELL:-mllvm -tsan-instrument-memory-accesses=0"
      "SHELL:-mllvm -tsan-instrument-memintrinsics=0"
      "SHELL:-mllvm -tsan-instrument-func-entry-exit=0")
endif()

# The library a second time, from the same sources.
get_target_property(library_folder libcache SOURCE_DIR)
get_target_property(library_sources libcache SOURCES)
list(TRANSFORM library_sources PREPEND "${library_folder}/" REGEX "^[^/$]")
add_library(libcache_explored STATIC ${library_sources})
target_include_directories(libcache_explored PUBLIC $<TARGET_PROPERTY:libcache,INCLUDE_DIRECTORIES>)
target_compile_definitions(libcache_explored PUBLIC
  LIBCACHE_ASSERTIONS $<TARGET_PROPERTY:libcache,COMPILE_DEFINITIONS>)
get_target_property(library_dependencies libcache LINK_LIBRARIES)
target_link_libraries(libcache_explored PUBLIC ${library_dependencies})
target_compile_options(libcache_explored PUBLIC ${instrument} -U_FORTIFY_SOURCE PRIVATE -O1 -g1 -w)
# Warnings and the linters see these sources once, as part of libcache.
set_target_properties(libcache_explored PROPERTIES EXPORT_COMPILE_COMMANDS OFF)

libcache_sources(sources runtime model)
add_library(explorer OBJECT ${sources})
target_link_libraries(explorer PUBLIC libcache_explored ${CMAKE_DL_LIBS})
target_compile_options(explorer PRIVATE -O1)

libcache_test(explorer_test LIBRARIES explorer)
# Code may hash the address of a global, so a replay needs the same addresses.
target_link_options(explorer_test PRIVATE -no-pie)
foreach(function __cxa_atexit __cxa_thread_atexit __cxa_guard_acquire __cxa_guard_release
                 __cxa_guard_abort pthread_atfork)
  target_link_options(explorer_test PRIVATE LINKER:--wrap=${function})
endforeach()
