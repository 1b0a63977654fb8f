libcache_test(observe_test LIBRARIES libcache LABELS threads)
libcache_test_folders()
