cmake_minimum_required(VERSION 3.22)
project(hello_c C)

find_package(libcache REQUIRED)

add_executable(hello_c hello.c)
target_link_libraries(hello_c PRIVATE libcache::libcache)
