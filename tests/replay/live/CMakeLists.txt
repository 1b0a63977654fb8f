libcache_test(live_test LIBRARIES replay_compare LABELS threads)
