# The plugin, loaded into a real nbdkit.
pkg_check_modules(libnbd REQUIRED IMPORTED_TARGET libnbd)
libcache_test(nbdkit_host_test LIBRARIES libcache PkgConfig::libnbd LABELS unsanitized)
if(TARGET nbdkit_host_test)
  add_dependencies(nbdkit_host_test nbdkit-libcache-plugin clock_plugin)
endif()
