libcache_test(watch_test LIBRARIES libcache LABELS threads)
