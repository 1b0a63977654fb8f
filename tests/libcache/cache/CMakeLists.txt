libcache_test(cache_test LIBRARIES libcache LABELS threads)
if(TARGET cache_test)
  add_dependencies(cache_test clock_plugin)
endif()
