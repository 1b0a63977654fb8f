libcache_test(adaptive_test LIBRARIES libcache)
