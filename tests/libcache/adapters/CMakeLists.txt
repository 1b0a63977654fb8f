libcache_test_folders()
