# find_package(libcache) gives libcache::libcache and libcache_add_policy(), and libcache::rocksdb
# if that adapter was installed.
include(CMakeFindDependencyMacro)
find_dependency(Threads)
find_dependency(absl)

include(${CMAKE_CURRENT_LIST_DIR}/libcache-targets.cmake)
include(${CMAKE_CURRENT_LIST_DIR}/libcache-rocksdb-targets.cmake OPTIONAL)
include(${CMAKE_CURRENT_LIST_DIR}/LibcachePolicy.cmake)

foreach(component ${libcache_FIND_COMPONENTS})
  if(libcache_FIND_REQUIRED_${component} AND NOT TARGET libcache::${component})
    set(libcache_FOUND OFF)
    set(libcache_NOT_FOUND_MESSAGE "libcache was installed without the component '${component}'")
  endif()
endforeach()
