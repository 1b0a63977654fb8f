libcache_test(cache_test LIBRARIES libcache LABELS threads)
