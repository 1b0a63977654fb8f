libcache_test(trace_test LIBRARIES replay_trace PkgConfig::codecs)
libcache_test_folders()
