cmake_minimum_required(VERSION 3.22)
project(my_policies C CXX)

find_package(libcache REQUIRED)

libcache_add_policy(slru slru.cc)
libcache_add_policy(second_chance second_chance.c)
