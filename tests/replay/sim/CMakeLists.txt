libcache_test(sim_test LIBRARIES replay_report LABELS threads)
