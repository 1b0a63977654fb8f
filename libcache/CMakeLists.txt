pkg_check_modules(liburing REQUIRED liburing)

libcache_sources(sources admin api base directory file io objects observe request writeback)
add_library(libcache STATIC ${sources} $<TARGET_OBJECTS:libcache_plugins>)
add_library(libcache::libcache ALIAS libcache)
set_target_properties(libcache PROPERTIES OUTPUT_NAME cache)
target_compile_features(libcache PUBLIC cxx_std_20)
target_include_directories(libcache PUBLIC
  $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>
  $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(libcache
  PUBLIC libcache_policy absl::status absl::statusor
  PRIVATE absl::inlined_vector absl::strings absl::str_format ${liburing_LINK_LIBRARIES} Threads::Threads
          ${CMAKE_DL_LIBS}
  INTERFACE "$<$<LINK_LANGUAGE:C>:stdc++;m>")
target_include_directories(libcache PRIVATE ${liburing_INCLUDE_DIRS})

if(LIBCACHE_NBDKIT)
  add_subdirectory(adapters/nbdkit)
endif()
if(LIBCACHE_SQLITE)
  add_subdirectory(adapters/sqlite)
endif()
if(LIBCACHE_ROCKSDB)
  add_subdirectory(adapters/rocksdb)
endif()
