include(${PROJECT_SOURCE_DIR}/cmake/ExportOnly.cmake)

# All but the callbacks, whose nbdkit_* functions exist only inside the server.
add_library(libcache_nbdkit_disk OBJECT disk.cc image.cc metrics_file.cc range_lock.cc)
target_link_libraries(libcache_nbdkit_disk PUBLIC libcache absl::strings Threads::Threads)

add_library(nbdkit-libcache-plugin MODULE plugin.cc)
target_include_directories(nbdkit-libcache-plugin SYSTEM PRIVATE ${nbdkit_INCLUDE_DIRS})
target_link_libraries(nbdkit-libcache-plugin PRIVATE libcache_nbdkit_disk)
set_target_properties(nbdkit-libcache-plugin PROPERTIES PREFIX "")
libcache_export_only(nbdkit-libcache-plugin plugin_init)

install(TARGETS nbdkit-libcache-plugin
        LIBRARY DESTINATION ${CMAKE_INSTALL_LIBDIR}/nbdkit/plugins COMPONENT nbdkit)
