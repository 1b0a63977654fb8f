if(NOT LIBCACHE_SANITIZE)
  add_test(NAME check_layers_test COMMAND python3 ${CMAKE_CURRENT_SOURCE_DIR}/check_layers_test.py)
  set_tests_properties(check_layers_test PROPERTIES LABELS unsanitized TIMEOUT 60)
endif()
