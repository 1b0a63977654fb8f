add_library(libcache_rocksdb STATIC rocksdb_cache.cc)
add_library(libcache::rocksdb ALIAS libcache_rocksdb)
set_target_properties(libcache_rocksdb PROPERTIES EXPORT_NAME rocksdb OUTPUT_NAME cache_rocksdb)
cmake_path(GET ROCKSDB_VERSION_HEADER PARENT_PATH rocksdb_headers)
cmake_path(GET rocksdb_headers PARENT_PATH rocksdb_include_dir)
target_include_directories(libcache_rocksdb SYSTEM PUBLIC ${rocksdb_include_dir})
target_include_directories(libcache_rocksdb PUBLIC
  $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)
target_link_libraries(libcache_rocksdb PUBLIC libcache ${ROCKSDB_LIBRARY})

if(PROJECT_IS_TOP_LEVEL)
  install(TARGETS libcache_rocksdb EXPORT libcache-rocksdb-targets COMPONENT rocksdb)
  install(DIRECTORY include/ TYPE INCLUDE COMPONENT rocksdb)
  install(EXPORT libcache-rocksdb-targets NAMESPACE libcache::
          DESTINATION ${CMAKE_INSTALL_LIBDIR}/cmake/libcache COMPONENT rocksdb)
endif()
