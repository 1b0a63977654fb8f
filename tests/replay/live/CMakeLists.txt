libcache_test(live_test LIBRARIES replay_live LABELS threads)
