# What a policy's author needs: headers alone.
add_library(libcache_policy INTERFACE)
add_library(libcache::policy ALIAS libcache_policy)
set_target_properties(libcache_policy PROPERTIES EXPORT_NAME policy)
target_include_directories(libcache_policy INTERFACE
  $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>
  $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)

# The built-in policies, the loader and the checks around them. Linked into libcache.
libcache_sources(sources check host support)
add_library(libcache_plugins OBJECT ${sources})
target_link_libraries(libcache_plugins PUBLIC libcache_policy absl::statusor absl::strings)

include(${PROJECT_SOURCE_DIR}/cmake/LibcachePolicy.cmake)

# Built-in `clock` as a plugin, to measure what loading costs.
if(LIBCACHE_TESTS OR LIBCACHE_BENCHMARKS)
  file(CONFIGURE OUTPUT clock_plugin.cc CONTENT [[
#include "libcache/policy_plugin.h"
#include "plugins/clock.h"
LIBCACHE_EXPORT_POLICY(libcache::Clock)
]])
  libcache_add_policy(clock_plugin ${CMAKE_CURRENT_BINARY_DIR}/clock_plugin.cc)
endif()
