libcache_test(installed_test LIBRARIES libcache LABELS unsanitized)
if(TARGET installed_test)
  add_dependencies(installed_test cache-replay)
  target_compile_definitions(installed_test PRIVATE
    CMAKE_PROGRAM="${CMAKE_COMMAND}" C_COMPILER="${CMAKE_C_COMPILER}")
endif()
