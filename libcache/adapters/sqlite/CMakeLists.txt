include(${PROJECT_SOURCE_DIR}/cmake/ExportOnly.cmake)

libcache_sources(sources .)
add_library(libcache_sqlite_vfs OBJECT ${sources})
# Headers only: an extension calls SQLite through a table that its host hands over.
target_include_directories(libcache_sqlite_vfs SYSTEM PUBLIC ${SQLite3_INCLUDE_DIRS})
target_link_libraries(libcache_sqlite_vfs PUBLIC libcache absl::strings Threads::Threads)

add_library(libcache_sqlite SHARED)
target_link_libraries(libcache_sqlite PRIVATE libcache_sqlite_vfs)
set_target_properties(libcache_sqlite PROPERTIES PREFIX "")
libcache_export_only(libcache_sqlite sqlite3_cachesqlite_init)

add_library(libcache_sqlite_preload MODULE preload/preload.cc)
target_include_directories(libcache_sqlite_preload SYSTEM PRIVATE ${SQLite3_INCLUDE_DIRS})
target_link_libraries(libcache_sqlite_preload PRIVATE libcache_sqlite ${CMAKE_DL_LIBS})
set_target_properties(libcache_sqlite_preload PROPERTIES PREFIX "" INSTALL_RPATH "$ORIGIN")
libcache_export_only(libcache_sqlite_preload sqlite3_open sqlite3_open16 sqlite3_open_v2)

install(TARGETS libcache_sqlite libcache_sqlite_preload
        LIBRARY DESTINATION ${CMAKE_INSTALL_LIBDIR} COMPONENT sqlite)
