libcache_test(cli_test)
if(TARGET cli_test)
  add_dependencies(cli_test cache-replay test_policies trap_policy)
endif()
