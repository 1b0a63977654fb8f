# The installed package: headers, the library, CMake and pkg-config files, and a .deb of it all.
include(CMakePackageConfigHelpers)

set(config_dir ${CMAKE_INSTALL_LIBDIR}/cmake/libcache)

install(TARGETS libcache libcache_policy EXPORT libcache-targets)
install(DIRECTORY libcache/include/ plugins/include/ TYPE INCLUDE)
install(EXPORT libcache-targets NAMESPACE libcache:: DESTINATION ${config_dir})
write_basic_package_version_file(libcache-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES cmake/libcache-config.cmake cmake/LibcachePolicy.cmake
              ${PROJECT_BINARY_DIR}/libcache-config-version.cmake
        DESTINATION ${config_dir})

# Paths in the .pc file are relative to it, so `cmake --install --prefix` works.
file(RELATIVE_PATH pc_to_include ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig
     ${CMAKE_INSTALL_FULL_INCLUDEDIR})
configure_file(cmake/libcache.pc.in libcache.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/libcache.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

# The pages link to each other by these relative paths.
install(FILES README.md CHANGELOG.md CONTRIBUTING.md TYPE DOC COMPONENT doc)
install(DIRECTORY docs examples TYPE DOC COMPONENT doc)
install(FILES traces/README.md DESTINATION ${CMAKE_INSTALL_DOCDIR}/traces COMPONENT doc)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The libcache maintainers")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION libdevel)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "libabsl-dev, liburing-dev")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "librocksdb-dev, nbdkit, python3-distributed, sqlite3")
include(CPack)
