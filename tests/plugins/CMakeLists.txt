add_subdirectory(adaptive)
add_subdirectory(fixtures)

libcache_test(plugins_test FOLDERS check host toolkit LIBRARIES libcache)
if(TARGET plugins_test)
  add_dependencies(plugins_test test_policies)
endif()

if(LIBCACHE_REPLAY)
  add_subdirectory(adaptive/traces)
  add_subdirectory(public)
endif()
