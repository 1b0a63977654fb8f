libcache_test(objects_test LIBRARIES libcache LABELS threads)
