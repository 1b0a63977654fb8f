libcache_test(waiting_test LIBRARIES libcache LABELS threads)
