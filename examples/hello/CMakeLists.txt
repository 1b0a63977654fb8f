cmake_minimum_required(VERSION 3.22)
project(hello CXX)

# With -DLIBCACHE_GIT_URL=... it builds libcache from there. Otherwise it uses the installed one.
set(LIBCACHE_GIT_TAG main CACHE STRING "The commit of libcache to build")
if(LIBCACHE_GIT_URL)
  include(FetchContent)
  FetchContent_Declare(libcache GIT_REPOSITORY ${LIBCACHE_GIT_URL} GIT_TAG ${LIBCACHE_GIT_TAG})
  FetchContent_MakeAvailable(libcache)
else()
  find_package(libcache REQUIRED)
endif()

add_executable(hello hello.cc)
target_link_libraries(hello PRIVATE libcache::libcache)
