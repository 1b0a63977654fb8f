# The tests of `sweep` in tests/replay/cli use it too.
libcache_add_policy(trap_policy trap_policy.cc)
target_compile_options(trap_policy PRIVATE -O0)

if(NOT LIBCACHE_SANITIZE)
  # The interpreter that the driver names, and that python3-distributed installs for.
  add_test(NAME dask_test COMMAND /usr/bin/python3 ${CMAKE_CURRENT_SOURCE_DIR}/dask_test.py)
  set_tests_properties(dask_test PROPERTIES
    LABELS unsanitized TIMEOUT 300 SKIP_RETURN_CODE 77
    ENVIRONMENT "LIBCACHE_BINARY_DIR=${PROJECT_BINARY_DIR}")
endif()
