libcache_test(adaptive_traces_test LIBRARIES replay_sim LABELS unsanitized)
if(TARGET adaptive_traces_test)
  add_dependencies(adaptive_traces_test cache-replay)
endif()
